import * as bpmn from '../support/bpmn.js';

const { after, catchEvent, script, service, signal, start, throwEvent, wait } = bpmn;

export const RACE_MS = 500;

// Every script and every transactional action adds 1 to its target's count.
const step = (id: string, more = '') => script(id, `count = count + 1; ${more}`);
const hear = (id: string, word = '$signal.payload') =>
  step(id, `heard = string\\concatenate(heard, ${word});`);
const charge = () => [service('pay', 'charge'), step('charged', 'receipt = $receipt;')];
const word = (id: string) => wait(id, 'word.{$id}');

const onCreate = (kind: string, path: bpmn.Path, ...more: bpmn.Path[]) =>
  bpmn.flowchart(
    kind,
    'Item',
    [start('start', signal('@create'), { 'sb:condition': `kind == '${kind}'` }), ...path],
    ...more,
  );

export const flowcharts = [
  onCreate(
    'join',
    [step('open'), bpmn.parallel('split'), word('word'), hear('hear'), bpmn.parallel('both')],
    ['split', catchEvent('pause', after('PT0.2S')), step('paused'), 'both'],
    ['both', service('book', 'book')],
  ),
  onCreate('charge', [step('open'), ...charge(), word('word'), hear('hear')]),
  onCreate(
    'series',
    [1, 2, 3].flatMap((n) => [word(`word${n}`), hear(`hear${n}`)]),
  ),
  onCreate(
    'race',
    [step('open'), bpmn.eventGateway('first'), word('word'), hear('hear')],
    ['first', catchEvent('limit', after(`PT${RACE_MS / 1000}S`)), step('late')],
  ),
  onCreate('watch', [
    step('open'),
    catchEvent('ready', bpmn.condition("status == 'ready'")),
    hear('hear', "'ready'"),
  ]),
  onCreate('relay', [
    step('open'),
    throwEvent('ask', signal('@help')),
    wait('answer', 'helped.{$id}'),
    hear('hear', "'helped'"),
  ]),
  bpmn.flowchart('helper', 'Item', [
    start('start', signal('@help')),
    step('help'),
    throwEvent('answer', signal('helped.{$id}')),
  ]),
  bpmn.flowchart('manual', 'Item', [
    start(),
    step('open'),
    catchEvent('letter', bpmn.message('letter'), { 'sb:correlationKey': 'id' }),
    hear('hear', '$message.payload'),
  ]),
  // It passes every named point twice a second, so no fault waits in vain for work.
  bpmn.definitions(
    bpmn.process('tick', { 'sb:targetType': 'Clock', 'sb:concurrent': true }, [
      start('start', bpmn.every('R/PT0.5S')),
      step('count'),
      service('chime', 'chime'),
    ]),
  ),
];

/** Both read `score`, which the first release does not know, in a start condition and at a gateway. */
const byScore = (kind: string, starts: string, isHigh: string) =>
  bpmn.flowchart(
    kind,
    'Item',
    [
      start('start', signal('@create'), { 'sb:condition': starts }),
      step('open'),
      word('word'),
      bpmn.exclusive('which'),
      bpmn.when(isHigh),
      hear('high', "'high'"),
    ],
    ['which', bpmn.otherwise, hear('low', "'low'")],
  );

export const secondReleaseFlowcharts = [
  byScore('feel', '=kind = "feel" and score >= 50', 'score >= 80'),
  byScore('formula', "kind == 'formula' && score >= 50", '=score >= 80'),
  bpmn.definitions(
    bpmn.process('welcome', { 'sb:targetType': 'Team', 'sb:concurrent': true }, [
      start('start', signal('@relate.items')),
      step('count'),
    ]),
  ),
];
