import fc from 'fast-check';
import { expect, it } from 'vitest';
import { checkFile } from '../../../flowcharts/check-file.js';
import { events } from './cases/events.js';
import { expressions } from './cases/expressions.js';
import { liveness } from './cases/liveness.js';
import { names } from './cases/names.js';
import { references } from './cases/references.js';
import { settings } from './cases/settings.js';
import { signals } from './cases/signals.js';
import { starts } from './cases/starts.js';
import { structure } from './cases/structure.js';
import { vocabulary } from './cases/vocabulary.js';
import { catalog } from './support.js';

const subjects = [
  events,
  expressions,
  liveness,
  names,
  references,
  settings,
  signals,
  starts,
  structure,
  vocabulary,
];

it('gives problems, and never throws, however a file is damaged', () => {
  const sources = [
    ...subjects.flatMap(({ valid = [] }) => valid).map(([, source]) => source),
    ...subjects
      .flatMap(({ errors = [], warnings = [] }) => [...errors, ...warnings])
      .map((one) => one[3]),
  ];
  const split = (source: string) => source.split(/(<\/?[\w:]+| [\w:]+=|"[^"]*"|>)/).filter(Boolean);
  const edit = fc.record({ at: fc.nat(), from: fc.nat(), kind: fc.nat(3) });
  const source = fc.constantFrom(...sources);
  let readable = 0;
  fc.assert(
    fc.property(source, source, fc.array(edit, { minLength: 1, maxLength: 4 }), (a, b, edits) => {
      let text = a;
      for (const { at, from, kind } of edits) {
        const pick = (items: string[]) => items[from % items.length] ?? '';
        const swap = (pattern: RegExp, donor: string) => {
          const places = [...text.matchAll(pattern)];
          const place = places[at % places.length];
          if (!place) return;
          const other = pick(donor.match(pattern) ?? []);
          text = text.slice(0, place.index) + other + text.slice(place.index + place[0].length);
        };
        if (kind === 0) swap(/(?<= (?!xmlns)[\w:]+=)"[^"]*"/g, a + b);
        else if (kind === 1) swap(/^<(\w+) .*<\/\1>$/gm, a + b);
        else if (kind === 2) {
          const names = (xml: string) => xml.match(/(?<=<)(?!definitions)\w+\b(?!:)/g) ?? [];
          const own = names(text);
          text = text.replace(
            new RegExp(`(?<=</?)${own[at % own.length]}\\b`, 'g'),
            pick(names(b)),
          );
        } else
          text = split(text)
            .filter((_, i, all) => i !== at % all.length)
            .join('');
      }
      const checked = checkFile(text, catalog);
      if (checked.text !== undefined) readable++;
      for (const { line, message } of checked.problems) {
        expect(line).toBeGreaterThan(0);
        expect(message).not.toMatch(/undefined|\[object/);
      }
    }),
    { seed: 1, numRuns: 1500 },
  );
  expect(readable).toBeGreaterThan(500);
});
