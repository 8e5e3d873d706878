import { toPlain } from '../../flowcharts/formula/convert.js';
import type { ApplicationFunctionName } from '../../flowcharts/formula/functions/application.js';
import { textArgument, wrongArgument } from '../../flowcharts/formula/functions/function.js';
import { toText } from '../../flowcharts/formula/value.js';
import { USER } from '../../orm/access/levels.js';
import { identify, missingRecord } from '../../orm/records/session.js';
import { startUnlessActive } from '../operations/start.js';
import { onTarget, recordArgument, type Implementation } from './call.js';
import { recordFunctions as record } from './records.js';

const logging =
  (level: 'info' | 'warn' | 'error'): Implementation =>
  ([message = null, context = null], { engine, origin }) => {
    const details = {
      process: origin.process,
      flowchart: origin.flowchart,
      context: toPlain(context),
    };
    // Among the details and not as the message, which a logger may read as a format.
    engine.logger[level]?.(
      { ...details, text: toText(message).slice(0, 10_000) },
      'A script logged',
    );
    return Promise.resolve(null);
  };

const startProcess: Implementation = async (args, { engine, connection, records }) => {
  const given = args.length > 1 ? recordArgument(args.slice(1)) : undefined;
  const found = given && (await records.get(given.type, given.id));
  if (given && !found) throw missingRecord(identify(engine.entities, given));
  const element = args[3] === undefined || args[3] === null ? undefined : textArgument(args, 3);
  const target = found ? identify(engine.entities, found) : undefined;
  return startUnlessActive(engine, connection, textArgument(args, 0), target, new Map(), element);
};

const processAttribute: Implementation = (args, { origin, target }) => {
  const known = new Map([
    ['id', origin.process],
    ['flowchartId', origin.flowchart],
    ['targetType', target?.type],
    ['targetId', target?.id],
  ]);
  if (!known.has(textArgument(args, 0)))
    throw wrongArgument(args, 0, `one of ${[...known.keys()].join(', ')}`);
  return Promise.resolve(known.get(textArgument(args, 0)));
};

export const implementations: Record<ApplicationFunctionName, Implementation> = {
  'record\\exists': record.exists,
  'record\\count': record.count,
  'record\\findOne': record.findOne,
  'record\\findMany': record.findMany,
  'record\\findRelatedOne': record.findRelatedOne,
  'record\\findRelatedMany': record.findRelatedMany,
  'record\\attribute': record.attribute,
  'record\\fetch': record.fetch,
  'record\\relationColumn': record.relationColumn,
  'record\\relate': record.relate,
  'record\\unrelate': record.unrelate,
  'record\\create': record.create,
  'record\\update': record.update,
  'record\\delete': record.delete,
  'record\\updateRelationColumn': record.updateRelationColumn,
  'entity\\isRelated': onTarget(record.isRelated),
  'entity\\hasLinkMultipleId': onTarget(record.isRelated),
  'entity\\addLinkMultipleId': onTarget(record.relate),
  'entity\\removeLinkMultipleId': onTarget(record.unrelate),
  'entity\\countRelated': onTarget(record.countRelated),
  'entity\\sumRelated': onTarget(record.sumRelated),
  'entity\\getLinkColumn': onTarget(record.relationColumn),
  'entity\\setLinkMultipleColumn': onTarget(record.updateRelationColumn),
  'env\\userAttribute': (args, caller) =>
    args[0] === 'id' && !caller.engine.entities.find(USER)
      ? Promise.resolve(caller.user)
      : record.attribute([USER, caller.user ?? null, ...args], caller),
  'log\\info': logging('info'),
  'log\\notice': logging('info'),
  'log\\warning': logging('warn'),
  'log\\error': logging('error'),
  'bpm\\startProcess': startProcess,
  'bpm\\processEntity\\attribute': processAttribute,
};
