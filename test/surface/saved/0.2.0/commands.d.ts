// Signalbox 0.2.0, saved by "npm run fixture".

export declare const commands: {
  signalbox(
    positional: {},
    flags: {
      '--version'?: true;
      '-V'?: true;
      '--config'?: string;
      '--no-config'?: true;
    },
  ): void;
  'signalbox demo'(
    positional: {},
    flags: {
      '--once'?: true;
    },
  ): void;
  'signalbox check'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--json'?: true;
    },
  ): void;
  'signalbox formula'(
    positional: {
      '1': string;
    },
    flags: {},
  ): void;
  'signalbox import'(
    positional: {
      '1': string;
    },
    flags: {
      '--out'?: string;
      '--force'?: true;
      '--json'?: true;
    },
  ): void;
  'signalbox deploy'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--json'?: true;
    },
  ): void;
  'signalbox broadcast'(
    positional: {
      '1': string;
    },
    flags: {
      '--target'?: string;
      '--payload'?: string;
      '--key'?: string;
      '--json'?: true;
    },
  ): void;
  'signalbox processes'(
    positional: {
      '1'?: string;
    },
    flags: {
      '--flowchart'?: string;
      '--flowchart-version'?: string;
      '--target'?: string;
      '--status'?: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
      '--incident'?: true | string;
      '--limit'?: string;
      '--json'?: true;
    },
  ): void;
  'signalbox processes start'(
    positional: {
      '1': string;
    },
    flags: {
      '--target'?: string;
      '--variables'?: string;
      '--start-event'?: string;
      '--json'?: true;
    },
  ): void;
  'signalbox processes pause'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
    },
  ): void;
  'signalbox processes resume'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
    },
  ): void;
  'signalbox processes stop'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
      '--reason'?: string;
    },
  ): void;
  'signalbox processes reactivate'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
      '--at'?: string;
    },
  ): void;
  'signalbox processes cancel'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
      '--element': string;
      '--start-at'?: string;
    },
  ): void;
  'signalbox processes start-at'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
      '--element': string;
    },
  ): void;
  'signalbox processes set'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
      '--variables': string;
      '--element'?: string;
    },
  ): void;
  'signalbox processes timer'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
      '--element': string;
      '--due'?: string;
    },
  ): void;
  'signalbox processes retry'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
    },
  ): void;
  'signalbox processes skip'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
    },
  ): void;
  'signalbox processes migrate'(
    positional: {
      '1'?: string | string[];
    },
    flags: {
      '--dry-run'?: true;
      '--by'?: string;
      '--to'?: string;
      '--map'?: string;
    },
  ): void;
  'signalbox explain'(positional: {}, flags: {}): void;
  'signalbox explain signal'(
    positional: {
      '1': string;
    },
    flags: {
      '--target'?: string;
      '--flowchart'?: string;
      '--json'?: true;
    },
  ): void;
  'signalbox explain process'(
    positional: {
      '1': string;
    },
    flags: {
      '--json'?: true;
    },
  ): void;
  'signalbox erase'(
    positional: {
      '1': string;
    },
    flags: {
      '--json'?: true;
    },
  ): void;
  'signalbox init'(
    positional: {},
    flags: {
      '--data-source'?: string;
      '--entity'?: string;
      '--force'?: true;
      '--json'?: true;
    },
  ): void;
  'signalbox migrate'(
    positional: {},
    flags: {
      '--sql'?: true;
      '--json'?: true;
    },
  ): void;
  'signalbox worker'(
    positional: {},
    flags: {
      '--port'?: string;
      '--host'?: string;
      '--watch'?: true;
      '--json'?: true;
    },
  ): void;
  'signalbox studio'(
    positional: {},
    flags: {
      '--port'?: string;
      '--host'?: string;
      '--user'?: string;
      '--edit-records'?: true;
      '--json'?: true;
    },
  ): void;
  'signalbox doctor'(
    positional: {},
    flags: {
      '--strict'?: true;
      '--json'?: true;
    },
  ): void;
  'signalbox purge'(
    positional: {
      '1': string;
    },
    flags: {
      '--dry-run'?: true;
      '--json'?: true;
    },
  ): void;
  'signalbox unsubscribe'(
    positional: {
      '1': string;
    },
    flags: {
      '--json'?: true;
    },
  ): void;
  'signalbox uninstall'(
    positional: {},
    flags: {
      '--yes'?: true;
      '--json'?: true;
    },
  ): void;
};
