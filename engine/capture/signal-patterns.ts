import type { NamePattern } from '../../flowcharts/uses.js';
import {
  rootNameOf,
  type DefinedSpec,
  type Identity,
  type Spec,
} from '../../orm/capture/definition.js';

// Which tables' changes can broadcast a name that matches a pattern. Where that is in doubt, they can.

/** Names that begin with `head` and, if there is a `word`, have it after the record's id. */
interface NameForm {
  readonly head: string;
  readonly word?: string;
  /** The name is `head` and no more. */
  readonly isWhole?: boolean;
  /** Who else must be captured for the name to be broadcast, or to be right. */
  readonly involves?: readonly string[];
}

const typesOf = ({ types }: Identity): string[] => types.flatMap(([, [name]]) => name ?? []);

/** `on` limits object signals to the records of one entity and its family. */
function formsOf(spec: Spec, on: string | undefined): NameForm[] {
  const ends = spec.foreignKeys.map(({ to }) => rootNameOf(to));
  const links = spec.foreignKeys.flatMap(({ link, to }): NameForm[] => {
    if (link === undefined) return [];
    const involves = spec.kind === 'junction' ? ends : [rootNameOf(to)];
    const verbs = spec.kind === 'junction' ? ['relate', 'unrelate'] : ['createRelated'];
    const onOwner =
      on === undefined || on === rootNameOf(to) ? [`@relate.${link}`, `@unrelate.${link}`] : [];
    return [
      ...verbs.flatMap((verb) =>
        typesOf(to).map((type) => ({ head: `${verb}.${type}.`, word: link, involves })),
      ),
      ...onOwner.flatMap((head) => [
        { head, isWhole: true, involves },
        { head: `${head}.`, involves },
      ]),
    ];
  });
  const own = typesOf(spec).flatMap((type): NameForm[] => [
    { head: `create.${type}`, isWhole: true },
    ...['update', 'delete', 'restore'].map((verb) => ({ head: `${verb}.${type}.` })),
    ...(spec.parent ? [{ head: 'createChild.', word: type }] : []),
  ]);
  const isOn = spec.kind === 'record' && (on === undefined || on === rootNameOf(spec));
  const objects = isOn ? ['@create', '@update', '@delete', '@restore'] : [];
  return [...links, ...own, ...objects.map((head) => ({ head, isWhole: true }))];
}

function canMatch([first = '', ...later]: NamePattern, { head, word, isWhole }: NameForm): boolean {
  const last = later.at(-1);
  if (isWhole)
    return last === undefined ? first === head : head.startsWith(first) && head.endsWith(last);
  // A placeholder can hold anything, dots too, so nothing is known of what follows one in the head.
  if (!first.startsWith(head)) return last !== undefined && head.startsWith(first);
  if (word === undefined) return true;
  const rest = [first.slice(head.length), ...later].join('\0');
  if (`.${rest}.`.includes(`.${word}.`)) return true;
  // The word comes after the id or, in `createChild`, after the parent's entity and id.
  const parts = rest.split('.').slice(head === 'createChild.' ? 2 : 1);
  return rest.includes('\0') && (parts[0]?.includes('\0') ?? true);
}

/** The names of the specs that must be captured for a listener to hear this pattern. */
export function specsHeardBy(
  specs: readonly DefinedSpec[],
  pattern: NamePattern,
  on?: string,
): { heard: string[]; involved: string[] } {
  const matches = specs.flatMap((spec) =>
    formsOf(spec, on)
      .filter((form) => canMatch(pattern, form))
      .map((form) => ({ spec, form })),
  );
  return {
    heard: [...new Set(matches.map(({ spec }) => spec.name))],
    involved: [...new Set(matches.flatMap(({ form }) => form.involves ?? []))],
  };
}
