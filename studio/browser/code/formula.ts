import { autocompletion, type Completion } from '@codemirror/autocomplete';
import { StreamLanguage } from '@codemirror/language';
import type { Extension } from '@codemirror/state';

const KEYWORDS = ['if', 'else', 'while', 'break', 'continue', 'true', 'false', 'null'];
const NAME = /[$\p{L}_][\p{L}\p{N}_\\.]*$/u;

const language = StreamLanguage.define({
  startState: () => ({ inComment: false }),
  token(stream, state) {
    if (state.inComment || stream.match('/*')) {
      state.inComment = !stream.match(/^.*?\*\//);
      if (state.inComment) stream.skipToEnd();
      return 'comment';
    }
    if (stream.match(/^\/\/.*/)) return 'comment';
    if (stream.match(/^(["'])(\\.|(?!\1).)*\1?/)) return 'string';
    if (stream.match(/^\d+(\.\d+)?/)) return 'number';
    if (stream.match(/^\$[\p{L}\p{N}_]*/u)) return 'variableName';
    if (stream.match(/^[\p{L}_][\p{L}\p{N}_\\]*/u)) {
      if (KEYWORDS.includes(stream.current())) return 'keyword';
      return stream.peek() === '(' ? 'macroName' : 'propertyName';
    }
    stream.next();
    return null;
  },
});

/** The names that an expression can use where it stands. */
export interface CompletionNames {
  readonly attributes: readonly string[];
  readonly variables: readonly string[];
  readonly functions: readonly string[];
}

const completions = ({ attributes, variables, functions }: CompletionNames): Completion[] => [
  ...attributes.map((label) => ({ label, boost: label.includes('.') ? 0 : 2 })),
  ...variables.map((name) => ({ label: `$${name}`, boost: 1 })),
  ...functions.map((label) => ({ label, apply: `${label}(`, detail: '(…)' })),
  ...KEYWORDS.map((label) => ({ label })),
];

export const formula = (words: () => CompletionNames): Extension => [
  language,
  autocompletion({
    icons: false,
    override: [
      (context) => {
        const { from } = context.state.doc.lineAt(context.pos);
        const line = context.state.sliceDoc(from, context.pos);
        const isInText = /["']/.test(line.replace(/(["'])(\\.|(?!\1).)*\1/g, ''));
        const typed = NAME.exec(line)?.[0];
        if (isInText || (!typed && !context.explicit)) return null;
        return { from: context.pos - (typed?.length ?? 0), options: completions(words()) };
      },
    ],
  }),
];
