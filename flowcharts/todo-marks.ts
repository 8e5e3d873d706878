/** An import leaves these marks where it lost something. Each makes the checker refuse the file. */

/** In code, a call of a function that Formula does not have. `what` is a Formula string. */
export const todoCall = (what: string): string => `TODO(${what})`;

/** In text, a broken placeholder. */
export const TODO_TEXT = '{$ TODO}';

/** The checks take these marks, and `sb:todo`, for slips, and would suggest a function or an attribute. */
export const explainMark = (message: string): string =>
  /no function "TODO"|"\{\$ TODO\}"|^sb:todo /.test(message)
    ? 'A TODO marks what was not carried over. The documentation beside it says what to do.'
    : message;
