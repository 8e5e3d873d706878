import { lineNumbers } from '@codemirror/view';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { call, isRefusal, type Answer } from '../client/api.js';
import { useDraft, type Work } from '../client/draft.js';
import { go, href } from '../client/location.js';
import { useQuery } from '../client/query.js';
import { useSession } from '../client/session.js';
import { CodeEditor } from '../code/editor.js';
import { RequestButton, showToast } from '../ui/request-button.js';
import { Dialog, Form } from '../ui/form.js';
import { Loaded, Page, Section } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Badge } from '../ui/text.js';

const example = (entity: string): string => `name: new-rule
title: Tell someone of each new record
entity: ${entity}
trigger: created # or updated, saved, manual, { signal: '@name' }, { schedule: '0 9 * * *' }
conditions: [] # such as { attribute: status, equals: New }
actions:
  - action: sb:notify
    parameters:
      users: 1
      message: ${entity} {$id} is new.
`;

function Editor({ name, deployed }: { name: string | undefined; deployed: Work }): JSX.Element {
  const draft = useDraft('rule', name);
  const [base, setBase] = useState(deployed);
  const [work, setWork] = useState(() => draft.read() ?? deployed);
  const [rival, setRival] = useState<Answer<'GET /rules/:name'>>();
  const check = useQuery('POST /rules/check', { source: work.text }, { live: false, delay: 300 });
  const settle = (on: Work): void => {
    draft.discard();
    setBase(on);
    setWork(on);
  };
  const deploy = async (basedOn: Work['basedOn']): Promise<void> => {
    try {
      const {
        key,
        version,
        name: given,
      } = await call('POST /rules', { source: work.text, basedOn });
      settle({ text: work.text, basedOn: { [key]: version } });
      setRival(undefined);
      showToast(`Version ${version} is deployed.`);
      go(['rules', given]);
    } catch (error) {
      const current =
        isRefusal(error, 'version-conflict') && name && (await call('GET /rules/:name', { name }));
      if (!current || current.version === basedOn[current.key]) throw error;
      setRival(current);
    }
  };
  const isEdited = work.text !== base.text;
  return (
    <Page
      title={name ?? 'New rule'}
      above={['Rules', href(['rules'])]}
      beside={isEdited && <Badge>draft</Badge>}
      actions={
        <>
          {isEdited && (
            <button onClick={() => confirm('Discard your changes?') && settle(base)}>
              Discard changes
            </button>
          )}
          <RequestButton primary does={() => deploy(work.basedOn)}>
            Deploy
          </RequestButton>
        </>
      }
    >
      <CodeEditor
        label="The rule, in YAML"
        size="whole"
        value={work.text}
        extensions={lineNumbers()}
        onInput={(text) => {
          setWork({ ...work, text });
          draft.keep({ ...work, text });
        }}
      />
      <Section title="Problems">
        <Loaded query={check}>
          {({ problems }) => (
            <Table
              rows={problems}
              empty="None."
              columns={[
                ['Severity', ({ severity }) => <Badge>{severity}</Badge>],
                ['Line', ({ line }) => line],
                ['Problem', ({ message }) => message],
              ]}
            />
          )}
        </Loaded>
      </Section>
      {rival && (
        <Dialog
          wide
          title={`Version ${rival.version} was deployed meanwhile`}
          onClose={() => setRival(undefined)}
        >
          <Form
            submit="Replace it with mine"
            onSubmit={() => deploy({ [rival.key]: rival.version })}
            onCancel={() => setRival(undefined)}
          >
            <div class="columns">
              <Section title={`Version ${rival.version}`}>
                <pre>{rival.source}</pre>
              </Section>
              <Section title="Yours">
                <pre>{work.text}</pre>
              </Section>
            </div>
          </Form>
        </Dialog>
      )}
    </Page>
  );
}

export function RulePage({ name }: { name: string | undefined }): JSX.Element {
  const [entity] = useSession().entities;
  const rule = useQuery('GET /rules/:name', name === undefined ? undefined : { name }, {
    live: false,
  });
  if (name === undefined)
    return <Editor name={name} deployed={{ text: example(entity?.name ?? 'Lead'), basedOn: {} }} />;
  return (
    <Loaded query={rule}>
      {({ source, key, version }) => (
        <Editor name={name} deployed={{ text: source, basedOn: { [key]: version } }} />
      )}
    </Loaded>
  );
}
