import type { JSX } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import { isRefusal, keepToken } from './client/api.js';
import { subscribeToChanges } from './client/live.js';
import { href, useLocation, type Search } from './client/location.js';
import { useQuery } from './client/query.js';
import { SessionContext, useSession } from './client/session.js';
import { DesignerPage } from './designer/page.js';
import { CapturePage } from './pages/capture.js';
import { ComparePage } from './pages/compare.js';
import { FlowchartPage } from './pages/flowchart.js';
import { FlowchartsPage } from './pages/flowcharts.js';
import { InboxPage } from './pages/inbox.js';
import { IncidentsPage } from './pages/incidents.js';
import { OverviewPage } from './pages/overview.js';
import { ProcessPage } from './pages/process.js';
import { ProcessesPage } from './pages/processes.js';
import { RecordPage } from './pages/record.js';
import { RecordsPage } from './pages/records.js';
import { RulePage } from './pages/rule.js';
import { RulesPage } from './pages/rules.js';
import { SignalPage } from './pages/signal.js';
import { SignalsPage } from './pages/signals.js';
import { Toast } from './ui/request-button.js';
import { Input } from './ui/controls.js';
import { Form } from './ui/form.js';
import { Empty, Failure, Loaded, Page } from './ui/page.js';

const FOR_ADMINISTRATORS = [
  'Overview',
  'Flowcharts',
  'Rules',
  'Processes',
  'Incidents',
  'Signals',
  'Capture',
  'Inbox',
  'Records',
];
const FOR_USERS = ['Inbox', 'Processes', 'Records'];

function pageAt(
  [section, first, second]: readonly (string | undefined)[],
  search: Search,
): JSX.Element | undefined {
  switch (section) {
    case 'overview':
      return <OverviewPage />;
    case 'flowcharts':
      if (first === undefined) return search.new ? <DesignerPage /> : <FlowchartsPage />;
      if (second === 'edit') return <DesignerPage name={first} version={search.version} />;
      return second === 'compare' ? (
        <ComparePage name={first} search={search} />
      ) : (
        <FlowchartPage name={first} search={search} />
      );
    case 'rules':
      return first === undefined && !search.new ? <RulesPage /> : <RulePage name={first} />;
    case 'processes':
      return first === undefined ? <ProcessesPage search={search} /> : <ProcessPage id={first} />;
    case 'incidents':
      return <IncidentsPage search={search} />;
    case 'signals':
      return first === undefined ? (
        <SignalsPage search={search} />
      ) : (
        <SignalPage position={Number(first)} />
      );
    case 'capture':
      return <CapturePage />;
    case 'inbox':
      return <InboxPage search={search} />;
    case 'records':
      return first === undefined || second === undefined ? (
        <RecordsPage type={first} search={search} />
      ) : (
        <RecordPage type={first} id={second} />
      );
    default:
      return undefined;
  }
}

function Guarded({ children }: { children: JSX.Element | undefined }): JSX.Element {
  const error: unknown = useErrorBoundary()[0];
  if (children && error === undefined) return children;
  return (
    <Page title={children ? 'This page failed' : 'No such page'}>
      <Failure error={error} />
      <Empty>Choose a page on the left.</Empty>
    </Page>
  );
}

function Shell(): JSX.Element {
  const { admin, user } = useSession();
  const { path, search } = useLocation();
  const names = admin ? FOR_ADMINISTRATORS : FOR_USERS;
  const [section = names[0]?.toLowerCase(), ...rest] = path;
  const main = useRef<HTMLElement>(null);
  const place = [...path, search.new].join('/');
  useEffect(subscribeToChanges, []);
  // The keyboard goes on in the new page, not in the menu.
  useEffect(() => {
    main.current?.scrollTo(0, 0);
    if (!main.current?.contains(document.activeElement)) main.current?.focus();
  }, [place]);
  return (
    <div class="shell">
      <nav aria-label="Pages">
        <strong>
          <img src="icon.svg" alt="" width="22" height="22" /> Signalbox
        </strong>
        {names.map((name) => (
          <a
            key={name}
            href={href([name.toLowerCase()])}
            aria-current={name.toLowerCase() === section ? 'page' : undefined}
          >
            {name}
          </a>
        ))}
        <small>
          {user === null ? 'Signed in by token' : `User ${user}`}
          <a href="licences.txt">Licences</a>
        </small>
      </nav>
      <main ref={main} tabIndex={-1}>
        <Guarded key={place}>{pageAt([section, ...rest], search)}</Guarded>
      </main>
      <Toast />
    </div>
  );
}

const SignIn = (): JSX.Element => (
  <Page title="Sign in">
    <p>
      Sign in to your application, and load this page again. If "signalbox studio" serves it, open
      the address that the command printed, or enter its token.
    </p>
    <Form
      submit="Sign in"
      onSubmit={(entered) => {
        keepToken(entered.raw('token').trim());
        location.reload();
      }}
    >
      <Input label="Token" name="token" required />
    </Form>
  </Page>
);

export function App(): JSX.Element {
  const me = useQuery('GET /me', {}, { live: false });
  const described = useQuery('GET /entities', me.data && {}, { live: false });
  if (me.data && described.data) {
    return (
      <SessionContext.Provider value={{ ...me.data, ...described.data }}>
        <Shell />
      </SessionContext.Provider>
    );
  }
  const error = me.error ?? described.error;
  return (
    <main class="door">
      {isRefusal(error, 'unauthenticated') ? (
        <SignIn />
      ) : (
        <Loaded query={{ error }}>{() => null}</Loaded>
      )}
    </main>
  );
}
