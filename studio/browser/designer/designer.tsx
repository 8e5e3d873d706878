import type { Element } from 'bpmn-js/lib/model/Types.js';
import type { JSX } from 'preact';
import { useEffect, useReducer, useRef, useState } from 'preact/hooks';
import { messageOf } from '../client/api.js';
import type { Draft, Work } from '../client/draft.js';
import { href } from '../client/location.js';
import { useQuery } from '../client/query.js';
import { problemMarks, showMarks, type Mark } from '../diagram/marks.js';
import { Zoom } from '../diagram/zoom.js';
import { RequestButton, showError } from '../ui/request-button.js';
import { Notice, Page } from '../ui/page.js';
import { Badge } from '../ui/text.js';
import { Deploy } from './deploy.js';
import { download, readFile } from './files.js';
import { Drawing, PALETTE_WIDTH } from './modeler.js';
import { Editor } from './panel/editing.js';
import { Panel } from './panel/panel.js';
import { Problems } from './problems.js';
import { Trial } from './trial.js';

interface DesignerProps {
  readonly name?: string;
  readonly draft: Draft;
  readonly deployed: Work;
}

export function Designer({ name, draft, deployed }: DesignerProps): JSX.Element {
  const container = useRef<HTMLDivElement>(null);
  const picker = useRef<HTMLInputElement>(null);
  const made = useRef<Drawing>();
  // Changes arrive between renders, and each must build on the last.
  const [state] = useState(() => ({ base: deployed, work: draft.read() ?? deployed }));
  const [, redraw] = useReducer((count: number) => count + 1, 0) as [number, () => void];
  const [drawing, setDrawing] = useState<Drawing>();
  const [notice, setNotice] = useState(
    state.work === deployed ? '' : 'Your changes that were not deployed are back.',
  );
  const [trial, setTrial] = useState<readonly Mark[]>();
  const [isTrying, setTrying] = useState(false);
  const check = useQuery(
    'POST /flowcharts/check',
    { xml: state.work.text },
    { live: false, delay: 250 },
  );
  const key = check.data?.keys[0] ?? name ?? 'flowchart';
  const isEdited = state.work.text !== state.base.text;

  const edit = (text: string): void => {
    state.work = { ...state.work, text };
    if (!draft.keep(state.work))
      setNotice('The browser has no room for this draft. Export or deploy it before you leave.');
    redraw();
  };
  const settle = (work: Work): void => {
    Object.assign(state, { base: work, work });
    draft.discard();
    setNotice('');
    redraw();
  };
  const show = async (xml: string): Promise<void> => {
    setDrawing(undefined);
    const unread = (await made.current?.load(xml)) ?? [];
    if (unread.length > 0)
      setNotice(
        `The designer could not read all of the file, and an edit drops that: ${unread.slice(0, 3).join('; ')}`,
      );
    setDrawing(made.current);
  };
  const take = async (file: File): Promise<void> => {
    const xml = await readFile(file);
    if (isEdited && !confirm('Replace your changes with this file?')) return;
    try {
      await show(xml);
    } catch (cause) {
      await show(state.work.text);
      throw new Error(`${file.name} cannot be drawn: ${messageOf(cause)}`, { cause });
    }
    edit((await made.current?.toXml()) ?? xml);
  };

  useEffect(() => {
    if (!container.current) return undefined;
    const own = (made.current = new Drawing(container.current));
    own.on(['selection.changed', 'root.set', 'commandStack.changed'], () => redraw());
    own.on('commandStack.changed', ({ trigger }: { trigger: string }) => {
      if (trigger !== 'clear') own.toXml().then(edit, showError);
    });
    own.on(
      'commandStack.shape.replace.postExecuted',
      ({ context }: { context: { newShape: Element } }) =>
        new Editor(own, context.newShape).dropStale(),
    );
    const shown = show(state.work.text).catch((error: unknown) =>
      setNotice(`It cannot be drawn: ${messageOf(error)}`),
    );
    // A field that is left last still hands in its text.
    return () => void shown.then(() => setTimeout(() => own.destroy(), 1000));
  }, []);
  const marks = (isTrying && trial) || problemMarks(check.data?.problems ?? []);
  useEffect(
    () => drawing && showMarks(drawing, marks),
    [drawing, JSON.stringify(marks), check.data],
  );

  const actions = drawing && (
    <>
      <button disabled={!drawing.commands.canUndo()} onClick={() => drawing.commands.undo()}>
        Undo
      </button>
      <button disabled={!drawing.commands.canRedo()} onClick={() => drawing.commands.redo()}>
        Redo
      </button>
      <button onClick={() => picker.current?.click()}>Import</button>
      <RequestButton
        does={async () => download(`${key}.bpmn`, 'application/xml', await drawing.toXml())}
      >
        Export BPMN
      </RequestButton>
      <RequestButton
        does={async () => download(`${key}.svg`, 'image/svg+xml', (await drawing.saveSVG()).svg)}
      >
        Export SVG
      </RequestButton>
    </>
  );
  const discard = async (): Promise<void> => {
    if (!confirm('Discard your changes?')) return;
    settle(state.base);
    await show(state.base.text);
  };
  return (
    <Page
      fills
      title={name ?? 'New flowchart'}
      above={['Flowcharts', href(['flowcharts'])]}
      beside={isEdited && <Badge>draft</Badge>}
      actions={
        <>
          {actions}
          {isEdited && <RequestButton does={discard}>Discard</RequestButton>}
          <Deploy
            name={name}
            work={() => state.work}
            onDeployed={(work, isUntouched) => {
              const { text } = state.work;
              settle(work);
              if (!isUntouched) edit(text);
            }}
          />
        </>
      }
    >
      <input
        ref={picker}
        type="file"
        accept=".bpmn,.bpmn2,.xml"
        hidden
        onChange={({ currentTarget }) => {
          for (const file of Array.from(currentTarget.files ?? [])) take(file).catch(showError);
          currentTarget.value = '';
        }}
      />
      {notice && (
        <Notice tone="warn">
          <span>{notice}</span>
          <button onClick={() => setNotice('')}>Dismiss</button>
        </Notice>
      )}
      <div class="designer">
        <div class="diagram">
          <div ref={container} class="canvas" />
          {drawing && <Zoom viewer={drawing} left={PALETTE_WIDTH} />}
        </div>
        <aside aria-label={isTrying ? 'Trial' : 'Properties'}>
          <div class="tabs">
            <button aria-current={!isTrying} onClick={() => setTrying(false)}>
              Properties
            </button>
            <button aria-current={isTrying} onClick={() => setTrying(true)}>
              Try it on a record
            </button>
          </div>
          {drawing && !isTrying && (
            <Panel drawing={drawing} xml={state.work.text} problems={check.data?.problems ?? []} />
          )}
          {drawing && (
            <Trial drawing={drawing} xml={state.work.text} isShown={isTrying} onMarks={setTrial} />
          )}
        </aside>
        <Problems
          check={check}
          onChoose={(id) => {
            setTrying(false);
            drawing?.select(id);
          }}
        />
      </div>
    </Page>
  );
}
