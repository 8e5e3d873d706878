import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { call, isRefusal, type Answer } from '../client/api.js';
import type { Work } from '../client/draft.js';
import { go } from '../client/location.js';
import { Comparison } from '../diagram/comparison.js';
import { RequestButton, showToast } from '../ui/request-button.js';
import { Dialog, Form } from '../ui/form.js';

type Deployed = Answer<'GET /flowcharts/:key'>;

/** The flowchart whose deployed version this work was not edited from. */
async function findConflict({ text, basedOn }: Work): Promise<Deployed | undefined> {
  for (const key of (await call('POST /flowcharts/check', { xml: text })).keys) {
    const current = await call('GET /flowcharts/:key', { key }).catch(() => undefined);
    if (current && current.version !== basedOn[key]) return current;
  }
  return undefined;
}

export function Deploy(props: {
  name: string | undefined;
  work: () => Work;
  onDeployed: (work: Work, isUntouched: boolean) => void;
}): JSX.Element {
  const [conflict, setConflict] = useState<Deployed>();
  const close = (): void => setConflict(undefined);
  const deploy = async (replacing: Work['basedOn']): Promise<void> => {
    // The field that was left for this button hands in its text first.
    await new Promise((resolve) => setTimeout(resolve));
    const work = { text: props.work().text, basedOn: { ...props.work().basedOn, ...replacing } };
    try {
      const { deployments } = await call('POST /flowcharts', {
        xml: work.text,
        basedOn: work.basedOn,
      });
      const basedOn = Object.fromEntries(deployments.map(({ key, version }) => [key, version]));
      const isUntouched = props.work().text === work.text;
      props.onDeployed({ text: work.text, basedOn }, isUntouched);
      close();
      showToast(
        deployments
          .map(
            ({ key, version, active }) =>
              `Version ${version} of ${key} is deployed${active ? '' : ', and deactivated'}.`,
          )
          .join(' '),
      );
      const [first] = deployments;
      if (first && isUntouched)
        go([
          'flowcharts',
          props.name !== undefined && props.name in basedOn ? props.name : first.key,
          'edit',
        ]);
    } catch (error) {
      const found = isRefusal(error, 'version-conflict') ? await findConflict(work) : undefined;
      if (!found) throw error;
      setConflict(found);
    }
  };
  return (
    <>
      <RequestButton primary does={() => deploy({})}>
        Deploy
      </RequestButton>
      {conflict && (
        <Dialog
          wide
          title={
            conflict.key in props.work().basedOn
              ? `Someone has deployed version ${conflict.version} of ${conflict.key}`
              : `The key ${conflict.key} is taken by another flowchart`
          }
          onClose={close}
        >
          <p>
            Your draft was not edited from it. If you replace it, its changes are no longer in
            force. It stays among the versions.
          </p>
          <Comparison
            key={conflict.version}
            older={{ title: `Version ${conflict.version}`, xml: conflict.xml }}
            newer={{ title: 'Yours', xml: props.work().text }}
          />
          <Form
            submit="Replace it with mine"
            onSubmit={() => deploy(conflict.basedOn)}
            onCancel={close}
          />
        </Dialog>
      )}
    </>
  );
}
