const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.eE+-]*)/g;

/** Rewrites each number in valid JSON, before `JSON.parse` can round it. */
export const replaceNumbers = (json: string, replace: (number: string) => string): string =>
  json.replace(STRING_OR_NUMBER, (token, number?: string) =>
    number === undefined ? token : replace(number),
  );
