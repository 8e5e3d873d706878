import type { JSX } from 'preact';
import type { Answer } from '../client/api.js';
import { useQuery } from '../client/query.js';
import { Loaded, Page } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Badge } from '../ui/text.js';

type Entity = Answer<'GET /capture'>['entities'][number];

function StoredValues({ captured, whole, values, lastValues }: Entity): JSX.Element {
  if (!captured) return <span class="quiet">Nothing</span>;
  if (values.length === 0 && lastValues.length === 0) return <>Only keys</>;
  return (
    <>
      <div>
        {values.length === 0
          ? 'Only keys'
          : `${whole ? 'All values:' : 'Keys, and'} ${values.join(', ')}`}
      </div>
      {lastValues.length > 0 && (
        <div class="quiet">{`A deletion also stores ${lastValues.join(', ')}`}</div>
      )}
    </>
  );
}

function Reasons({ captured, reasons }: Entity): JSX.Element {
  if (!captured) return <span class="quiet">Unused, or left out by the options</span>;
  return (
    <div class="reasons">
      {reasons.map((reason) => (
        <div key={reason}>{reason}</div>
      ))}
    </div>
  );
}

export function CapturePage(): JSX.Element {
  const capture = useQuery('GET /capture', {});
  return (
    <Page title="Capture">
      <p>
        A write to a captured entity broadcasts signals, and stores its keys, the names of the
        attributes that changed, and the values below. Other writes store nothing.
      </p>
      <Loaded query={capture}>
        {({ entities }) => (
          <Table
            rows={[...entities].sort((a, b) => Number(b.captured) - Number(a.captured))}
            keyOf={({ name }) => name}
            empty="The application has no entity."
            columns={[
              ['Entity or link', ({ name }) => <span class="whole">{name}</span>],
              ['State', ({ captured }) => <Badge>{captured ? 'captured' : 'not captured'}</Badge>],
              ['Values stored', (entity) => <StoredValues {...entity} />],
              ['Why', (entity) => <Reasons {...entity} />],
            ]}
          />
        )}
      </Loaded>
    </Page>
  );
}
