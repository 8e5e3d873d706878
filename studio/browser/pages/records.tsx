import type { JSX } from 'preact';
import { call } from '../client/api.js';
import { go, href, type Search } from '../client/location.js';
import { usePages } from '../client/query.js';
import { useSession, type Entity } from '../client/session.js';
import { Input } from '../ui/controls.js';
import { DialogButton, Form, type Entered } from '../ui/form.js';
import { shown } from '../ui/format.js';
import { Empty, Page } from '../ui/page.js';
import { PagedTable } from '../ui/table.js';
import { RecordFields, valuesIn } from './record-fields.js';

const COLUMNS = 7;

function List({ entity, search }: { entity: Entity; search: string | undefined }): JSX.Element {
  const { name: type, attributes } = entity;
  const listed = attributes.filter((one) => one.type !== 'id').slice(0, COLUMNS);
  return (
    <>
      {attributes.some(({ name }) => name === 'name') && (
        <Form
          class="filters"
          submit="Search"
          onSubmit={(entered) => go(['records', type], { search: entered.text('search') })}
        >
          <Input label="Name contains" name="search" initial={search} />
        </Form>
      )}
      <PagedTable
        pages={usePages('GET /records/:type', { type, search })}
        keyOf={({ id }) => id}
        empty={search ? 'No record has such a name.' : `There is no ${type} yet.`}
        columns={[
          [
            type,
            ({ id }) => <a class="whole" href={href(['records', type, id])}>{`${type} ${id}`}</a>,
          ],
          ...listed.map(
            ({ name }) =>
              [
                name,
                ({ values }: { values: Record<string, unknown> }) => (
                  <span class="clipped">{shown(values[name] ?? '')}</span>
                ),
              ] as const,
          ),
        ]}
      />
    </>
  );
}

export function RecordsPage({
  type,
  search,
}: {
  type: string | undefined;
  search: Search;
}): JSX.Element {
  const { entities, editRecords } = useSession();
  const entity = type === undefined ? entities[0] : entities.find(({ name }) => name === type);
  const create = async (of: Entity, entered: Entered): Promise<void> => {
    const { id } = await call('POST /records/:type', {
      type: of.name,
      values: valuesIn(entered, of),
    });
    go(['records', of.name, id]);
  };
  return (
    <Page
      title="Records"
      actions={
        entity &&
        editRecords && (
          <DialogButton
            primary
            label={`New ${entity.name}`}
            title={`New ${entity.name}`}
            submit="Create"
            onSubmit={(entered) => create(entity, entered)}
          >
            <RecordFields entity={entity} />
          </DialogButton>
        )
      }
    >
      <div class="tabs">
        {entities.map(({ name }) => (
          <a key={name} href={href(['records', name])} aria-current={name === entity?.name}>
            {name}
          </a>
        ))}
      </div>
      {entity ? (
        <List entity={entity} search={search.search} />
      ) : (
        <Empty>There is no such entity, or you may not read it.</Empty>
      )}
    </Page>
  );
}
