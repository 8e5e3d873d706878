import { addFollowers, listFollowers } from '../../store/followers.js';
import { addNotifications } from '../../store/notifications.js';
import { keyOf } from '../../targets.js';
import type { Builtin } from './builtin.js';
import { chosenRecord, chosenRecords, chosenUsers } from './choice.js';

export const notify: Builtin = {
  async run(call) {
    const { parameters, connection, engine, target } = call;
    const toFollowers = parameters.text('followers') === 'true';
    const record = toFollowers || parameters.has('record') ? chosenRecord(call) : target;
    const followers =
      record && toFollowers ? await listFollowers(connection, keyOf(engine.entities, record)) : [];
    const users = new Set([...(await chosenUsers(call)), ...followers]);
    await addNotifications(
      connection,
      [...users],
      parameters.required('message'),
      record,
      call.processId,
    );
  },
};

export const follow: Builtin = {
  async run(call) {
    const users = await chosenUsers(call);
    for (const record of await chosenRecords(call))
      await addFollowers(call.connection, keyOf(call.engine.entities, record), users);
  },
};
