const ESCAPE = /\\(?:u([\da-fA-F]{4})|U(0[\da-fA-F]{5}|10[\da-fA-F]{4})|(["'\\nrt]))/g;
const CONTROLS = new Map(Object.entries({ n: '\n', r: '\r', t: '\t' }));

/** The text of a string literal. Any other backslash stays, as patterns such as "\d" need. */
export const unquote = (literal: string): string =>
  literal.slice(1, -1).replace(ESCAPE, (_, unit?: string, point?: string, character?: string) => {
    if (character !== undefined) return CONTROLS.get(character) ?? character;
    return String.fromCodePoint(parseInt(unit ?? point ?? '', 16));
  });
