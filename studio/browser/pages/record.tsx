import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { call, isRefusal } from '../client/api.js';
import { go, href } from '../client/location.js';
import { usePages, useQuery } from '../client/query.js';
import { useSession, type Entity } from '../client/session.js';
import { DialogButton } from '../ui/form.js';
import { Loaded, Page, Section } from '../ui/page.js';
import { PagedTable } from '../ui/table.js';
import { Author, Time, Update, Values } from '../ui/text.js';
import { ProcessTable } from './processes.js';
import { RecordFields, valuesIn } from './record-fields.js';
import { StartProcess } from './start-process.js';

type Attributes = Record<string, unknown>;

/** Notes the values that the form opened with, since the record goes on changing behind it. */
function Opened({
  entity,
  values,
  note,
}: {
  entity: Entity;
  values: Attributes;
  note: { current?: Attributes };
}): JSX.Element {
  note.current = useRef(values).current;
  return <RecordFields entity={entity} values={note.current} />;
}

function Edit({
  entity,
  id,
  values,
}: {
  entity: Entity;
  id: string;
  values: Attributes;
}): JSX.Element {
  const { name: type } = entity;
  const opened = useRef<Attributes>();
  return (
    <>
      <DialogButton
        label="Delete"
        title={`Delete ${type} ${id}`}
        submit="Delete it"
        onSubmit={() =>
          call('DELETE /records/:type/:id', { type, id }).then(() => go(['records', type]))
        }
      >
        <p>Its processes stop, unless they wait for its deletion.</p>
      </DialogButton>
      <DialogButton
        primary
        label="Edit"
        title={`Edit ${type} ${id}`}
        submit="Save"
        onSubmit={(entered) =>
          call('PATCH /records/:type/:id', {
            type,
            id,
            values: valuesIn(entered, entity, opened.current),
          })
        }
      >
        <Opened entity={entity} values={values} note={opened} />
      </DialogButton>
    </>
  );
}

export function RecordPage({ type, id }: { type: string; id: string }): JSX.Element {
  const { entities, editRecords } = useSession();
  const entity = entities.find(({ name }) => name === type);
  const record = useQuery('GET /records/:type/:id', { type, id });
  const changes = usePages('GET /records/:type/:id/changes', { type, id, limit: 10 });
  return (
    <Page
      title={`${type} ${id}`}
      above={['Records', href(['records', type])]}
      actions={
        record.data && (
          <>
            <StartProcess target={{ type, id }} />
            {entity && editRecords && <Edit entity={entity} id={id} values={record.data.values} />}
          </>
        )
      }
    >
      <Loaded query={record}>
        {({ values }) => (
          <div class="summary">
            <Values of={values} />
          </div>
        )}
      </Loaded>
      <Section title="Processes">
        <ProcessTable
          filter={{ targetType: type, targetId: id, limit: 10 }}
          empty="No process has run on this record."
        />
      </Section>
      {!isRefusal(changes.error, 'forbidden') && (
        <Section title="Changes">
          <PagedTable
            pages={changes}
            keyOf={({ position }) => position}
            empty="The log has no change to this record. It has only those made while the entity was captured."
            columns={[
              ['When', ({ at }) => <Time at={at} />],
              ['By', (change) => <Author {...change} />],
              [
                'Change',
                ({ action, changed, values }) =>
                  action === 'update' ? <Update changed={changed} values={values} /> : `${action}d`,
              ],
            ]}
          />
        </Section>
      )}
    </Page>
  );
}
