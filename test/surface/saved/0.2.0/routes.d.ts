// Signalbox 0.2.0, saved by "npm run fixture".

export declare const routes: {
  'GET /live'(caller: 'user' | 'admin', query: {}): 'text/event-stream';
  'GET /me'(
    caller: 'user' | 'admin',
    query: {},
  ): {
    user: string | null;
    admin: boolean;
    editRecords: boolean;
  };
  'GET /overview'(
    caller: 'admin',
    query: {},
  ): {
    outbox: {
      size: number;
      age: number;
      isEstimate: boolean;
    };
    inbox: {
      size: number;
      age: number;
      isEstimate: boolean;
    };
    jobs: {
      size: number;
      age: number;
      isEstimate: boolean;
    };
    incidents: {
      size: number;
      age: number;
      isEstimate: boolean;
    };
    timerLag: number;
    workers: {
      host: string;
      pid: number;
      abilities: string[];
    }[];
    groups: {
      name: string;
      lag: number;
      unserved: number;
    }[];
    throughput: {
      /** @format date-time */
      minute: string;
      steps: number;
    }[];
  };
  'GET /doctor'(
    caller: 'admin',
    query: {},
  ): {
    ok: boolean;
    findings: {
      check: string;
      severity: 'ok' | 'warning' | 'error';
      message: string;
      fix: string | null;
    }[];
  };
  'GET /capture'(
    caller: 'admin',
    query: {},
  ): {
    entities: {
      name: string;
      captured: boolean;
      values: string[];
      lastValues: string[];
      whole: boolean;
      reasons: string[];
    }[];
  };
  'GET /vocabulary'(
    caller: 'admin',
    query: {},
  ): {
    actions: {
      name: string;
      required: string[];
      optional: string[];
      groups: string[];
    }[];
    functions: string[];
  };
  'GET /flowcharts'(
    caller: 'user' | 'admin',
    query: {
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      key: string;
      name: string;
      version: number;
      targetType: string | null;
      active: boolean;
      /** @format date-time */
      deployedAt: string;
    }[];
    next: string | null;
  };
  'POST /flowcharts'(
    caller: 'admin',
    query: {},
    body: {
      xml: string;
      basedOn?: {
        [key: string]: number;
      };
    },
  ): {
    deployments: {
      key: string;
      version: number;
      active: boolean;
      changed: boolean;
      warnings: {
        severity: 'error' | 'warning';
        code: string;
        elementId: string | null;
        elementName: string | null;
        line: number;
        message: string;
      }[];
    }[];
  };
  'POST /flowcharts/check'(
    caller: 'admin',
    query: {},
    body: {
      xml: string;
    },
  ): {
    keys: string[];
    problems: {
      severity: 'error' | 'warning';
      code: string;
      elementId: string | null;
      elementName: string | null;
      line: number;
      message: string;
    }[];
  };
  'POST /flowcharts/decode'(
    caller: 'admin',
    query: {},
    body: {
      base64: string;
    },
  ): {
    xml: string;
  };
  'GET /flowcharts/{}'(
    caller: 'admin',
    query: {
      /** @least 1 @most 2147483647 @format integer */
      version?: number;
    },
  ): {
    key: string;
    name: string;
    version: number;
    targetType: string | null;
    active: boolean;
    /** @format date-time */
    deployedAt: string;
    xml: string;
    basedOn: {
      [key: string]: number;
    };
  };
  'GET /flowcharts/{}/versions'(
    caller: 'admin',
    query: {
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      version: number;
      name: string;
      /** @format date-time */
      deployedAt: string;
      current: boolean;
    }[];
    next: string | null;
  };
  'GET /flowcharts/{}/statistics'(
    caller: 'admin',
    query: {
      /** @least 1 @most 2147483647 @format integer */
      version?: number;
    },
  ): {
    statuses: {
      [key: string]: number;
    };
    sample: number;
    elements: {
      elementId: string;
      waiting: number;
      failed: number;
      completed: number;
      meanMilliseconds: number | null;
    }[];
  };
  'POST /flowcharts/{}/activate'(caller: 'admin', query: {}, body: {}): void;
  'POST /flowcharts/{}/deactivate'(caller: 'admin', query: {}, body: {}): void;
  'POST /trials'(
    caller: 'admin',
    query: {},
    body: {
      xml: string;
      /** @least 1 @most 1000 */
      flowchart?: string;
      target?: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      };
      variables?: {
        [key: string]: unknown;
      };
      /** @least 1 @most 1000 */
      startEvent?: string;
      payload?: unknown;
      /** @most 100 */
      inputs?: (
        | {
            kind: 'wait';
            /** @least 1 @most 1000 */
            element: string;
            payload?: unknown;
            /** @least 1 @most 1000 */
            resolution?: string;
          }
        | {
            kind: 'signal';
            /** @least 1 @most 1000 */
            name: string;
            payload?: unknown;
          }
        | {
            kind: 'update';
            values: {
              [key: string]: unknown;
            };
          }
      )[];
      outcomes?: {
        [key: string]: {
          result?: unknown;
          /** @least 1 @most 1000 */
          error?: string;
        };
      };
    },
  ): {
    process: {
      id: string;
      flowchart: string;
      version: number;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      status: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
      /** @format date-time */
      startedAt: string;
      /** @format date-time */
      endedAt: string | null;
      reason: string | null;
      variables: {
        [key: string]: unknown;
      };
      incidents: {
        id: string;
        processId: string;
        flowchart: string;
        elementId: string | null;
        code: string;
        message: string;
        /** @format date-time */
        at: string;
      }[];
    };
    history: {
      elementId: string;
      status:
        | 'started'
        | 'waiting'
        | 'completed'
        | 'cancelled'
        | 'failed'
        | 'stopped'
        | 'skipped'
        | 'repaired';
      flowchart?: string;
      detail?: string;
      by?: string;
    }[];
    elements: {
      elementId: string;
      waiting: number;
      failed: number;
      completed: number;
      meanMilliseconds: number | null;
    }[];
    waits: {
      elementId: string;
      flowchart: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      cause: {
        kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
        position: number | null;
        /** @format date-time */
        at: string;
        names: string[];
        elementId: string | null;
        user: string | null;
        processId: string | null;
        chain: string[];
      };
      kind:
        'signal' | 'message' | 'timer' | 'conditional' | 'task' | 'action' | 'start' | 'activation';
      names: string[];
      correlationKey?: string;
      condition?: string;
      /** @format date-time */
      due?: string;
      task?: {
        id: string;
        name: string;
        status: string;
        assignee: string | null;
        teams: string[];
      };
      action?: {
        name: string;
        attempts: number;
        /** @format date-time */
        nextAttempt: string | null;
        limit?: 'concurrency' | 'rate' | 'actionRate';
      };
      heard?: {
        kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
        position: number | null;
        /** @format date-time */
        at: string;
        names: string[];
        elementId: string | null;
        user: string | null;
        processId: string | null;
        chain: string[];
      };
    }[];
    tasks: {
      id: string;
      processId: string;
      elementId: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      name: string;
      instructions: string | null;
      type: string;
      resolutions: string[];
      assignee: string | null;
      teams: string[];
      candidates: string[];
      /** @format date-time */
      dueAt: string | null;
      status: 'open' | 'resolved' | 'cancelled';
      resolution: string | null;
      note: string | null;
      resolvedBy: string | null;
      /** @format date-time */
      createdAt: string;
    }[];
    writes: {
      position: number;
      /** @format date-time */
      at: string;
      action: 'create' | 'update' | 'delete' | 'restore';
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      };
      user: string | null;
      processId: string | null;
      silent: boolean;
      changed: string[];
      values: {
        [key: string]: {
          before: unknown;
          after: unknown;
        };
      };
    }[];
    signals: string[];
    effects: {
      elementId: string;
      action: string;
      parameters: {
        [key: string]: unknown;
      };
    }[];
    notifications: {
      id: string;
      user: string;
      message: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      processId: string;
      /** @format date-time */
      createdAt: string;
      /** @format date-time */
      readAt: string | null;
    }[];
    started: {
      id: string;
      flowchart: string;
      version: number;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      status: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
      /** @format date-time */
      startedAt: string;
      /** @format date-time */
      endedAt: string | null;
      reason: string | null;
      variables: {
        [key: string]: unknown;
      };
      incidents: {
        id: string;
        processId: string;
        flowchart: string;
        elementId: string | null;
        code: string;
        message: string;
        /** @format date-time */
        at: string;
      }[];
    }[];
  };
  'GET /rules'(
    caller: 'user' | 'admin',
    query: {
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      name: string;
      key: string;
      title: string;
      entity: string | null;
      trigger:
        | string
        | {
            signal: string;
          }
        | {
            schedule: string;
            timeZone?: string;
          };
      version: number;
      active: boolean;
      /** @format date-time */
      deployedAt: string;
    }[];
    next: string | null;
  };
  'POST /rules'(
    caller: 'admin',
    query: {},
    body: {
      source: string;
      basedOn?: {
        [key: string]: number;
      };
    },
  ): {
    key: string;
    version: number;
    active: boolean;
    changed: boolean;
    warnings: {
      severity: 'error' | 'warning';
      code: string;
      elementId: string | null;
      elementName: string | null;
      line: number;
      message: string;
    }[];
    name: string;
  };
  'POST /rules/check'(
    caller: 'admin',
    query: {},
    body: {
      source: string;
    },
  ): {
    problems: {
      severity: 'error' | 'warning';
      code: string;
      elementId: string | null;
      elementName: string | null;
      line: number;
      message: string;
    }[];
  };
  'GET /rules/{}'(
    caller: 'admin',
    query: {},
  ): {
    name: string;
    key: string;
    title: string;
    entity: string | null;
    trigger:
      | string
      | {
          signal: string;
        }
      | {
          schedule: string;
          timeZone?: string;
        };
    version: number;
    active: boolean;
    /** @format date-time */
    deployedAt: string;
    source: string;
  };
  'POST /rules/{}/activate'(caller: 'admin', query: {}, body: {}): void;
  'POST /rules/{}/deactivate'(caller: 'admin', query: {}, body: {}): void;
  'POST /rules/{}/run'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      target?: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      };
      variables?: {
        [key: string]: unknown;
      };
    },
  ): {
    id: string;
  };
  'GET /processes'(
    caller: 'user' | 'admin',
    query: {
      /** @least 1 @most 1000 */
      flowchart?: string;
      /** @least 1 @most 2147483647 @format integer */
      version?: number;
      status?: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
      /** @least 1 @most 1000 */
      targetType?: string;
      /** @least 1 @most 1000 */
      targetId?: string;
      incident?: 'true';
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      id: string;
      flowchart: string;
      version: number;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      status: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
      /** @format date-time */
      startedAt: string;
      /** @format date-time */
      endedAt: string | null;
      hasIncident: boolean;
    }[];
    next: string | null;
  };
  'POST /processes'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      /** @least 1 @most 1000 */
      flowchart: string;
      target?: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      };
      variables?: {
        [key: string]: unknown;
      };
      /** @least 1 @most 1000 */
      startEvent?: string;
    },
  ): {
    id: string;
  };
  'POST /processes/repair'(
    caller: 'admin',
    query: {},
    body: {
      which:
        | string[]
        | {
            /** @least 1 @most 1000 */
            flowchart?: string;
            /** @least 1 @most 2147483647 @format integer */
            version?: number;
            status?: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
            target?: {
              /** @least 1 @most 1000 */
              type: string;
              id: string | number;
            };
            incident?: true | string;
          };
      repair:
        | {
            action: 'pause' | 'resume';
          }
        | {
            action: 'retry' | 'skip';
          }
        | {
            action: 'stop';
            /** @least 1 @most 1000 */
            reason?: string;
          }
        | {
            action: 'reactivate';
            /** @least 1 @most 1000 */
            at?: string;
          }
        | {
            action: 'cancel';
            /** @least 1 @most 1000 */
            element: string;
            /** @least 1 @most 1000 */
            startAt?: string;
          }
        | {
            action: 'startAt';
            /** @least 1 @most 1000 */
            element: string;
          }
        | {
            action: 'setVariables';
            variables: {
              [key: string]: unknown;
            };
            /** @least 1 @most 1000 */
            element?: string;
          }
        | {
            action: 'setTimer';
            /** @least 1 @most 1000 */
            element: string;
            /** @format date-time */
            due?: string;
          }
        | {
            action: 'migrate';
            /** @least 1 @most 2147483647 @format integer */
            version?: number;
            mapping?: {
              [key: string]: string;
            };
          };
      dryRun?: boolean;
    },
  ): {
    repaired: string[];
    refused: {
      id: string;
      code: string;
      message: string;
    }[];
  };
  'GET /processes/{}'(
    caller: 'user' | 'admin',
    query: {},
  ): {
    id: string;
    flowchart: string;
    version: number;
    target: {
      /** @least 1 @most 1000 */
      type: string;
      id: string | number;
    } | null;
    status: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
    /** @format date-time */
    startedAt: string;
    /** @format date-time */
    endedAt: string | null;
    reason: string | null;
    variables: {
      [key: string]: unknown;
    };
    incidents: {
      id: string;
      processId: string;
      flowchart: string;
      elementId: string | null;
      code: string;
      message: string;
      /** @format date-time */
      at: string;
    }[];
  };
  'GET /processes/{}/history'(
    caller: 'user' | 'admin',
    query: {
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      /** @format date-time */
      at: string;
      cause: {
        kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
        position: number | null;
        /** @format date-time */
        at: string;
        names: string[];
        elementId: string | null;
        user: string | null;
        processId: string | null;
        chain: string[];
      } | null;
      entries: {
        elementId: string;
        status:
          | 'started'
          | 'waiting'
          | 'completed'
          | 'cancelled'
          | 'failed'
          | 'stopped'
          | 'skipped'
          | 'repaired';
        flowchart?: string;
        detail?: string;
        by?: string;
      }[];
    }[];
    next: string | null;
  };
  'GET /processes/{}/explanation'(
    caller: 'admin',
    query: {},
  ): {
    startedBy: {
      kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
      position: number | null;
      /** @format date-time */
      at: string;
      names: string[];
      elementId: string | null;
      user: string | null;
      processId: string | null;
      chain: string[];
    };
    /** @format date-time */
    backlogSince: string | null;
    waits: {
      elementId: string;
      flowchart: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      cause: {
        kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
        position: number | null;
        /** @format date-time */
        at: string;
        names: string[];
        elementId: string | null;
        user: string | null;
        processId: string | null;
        chain: string[];
      };
      kind:
        'signal' | 'message' | 'timer' | 'conditional' | 'task' | 'action' | 'start' | 'activation';
      names: string[];
      correlationKey?: string;
      condition?: string;
      /** @format date-time */
      due?: string;
      task?: {
        id: string;
        name: string;
        status: string;
        assignee: string | null;
        teams: string[];
      };
      action?: {
        name: string;
        attempts: number;
        /** @format date-time */
        nextAttempt: string | null;
        limit?: 'concurrency' | 'rate' | 'actionRate';
      };
      heard?: {
        kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
        position: number | null;
        /** @format date-time */
        at: string;
        names: string[];
        elementId: string | null;
        user: string | null;
        processId: string | null;
        chain: string[];
      };
    }[];
    joins: {
      elementId: string;
      flowchart: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      cause: {
        kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
        position: number | null;
        /** @format date-time */
        at: string;
        names: string[];
        elementId: string | null;
        user: string | null;
        processId: string | null;
        chain: string[];
      };
      kind: string;
      arrived: string[];
      missing: {
        flowId: string;
        from: string;
      }[];
    }[];
    elements: {
      elementId: string;
      waiting: number;
      failed: number;
      completed: number;
      meanMilliseconds: number | null;
    }[];
  };
  'POST /processes/{}/stop'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      /** @least 1 @most 1000 */
      reason?: string;
    },
  ): void;
  'POST /processes/{}/activate'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      /** @least 1 @most 1000 */
      element: string;
    },
  ): void;
  'GET /incidents'(
    caller: 'admin',
    query: {
      /** @least 1 @most 1000 */
      flowchart?: string;
      elementId?: string | '';
      /** @least 1 @most 1000 */
      code?: string;
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      id: string;
      processId: string;
      flowchart: string;
      elementId: string | null;
      code: string;
      message: string;
      /** @format date-time */
      at: string;
    }[];
    next: string | null;
  };
  'GET /incidents/causes'(
    caller: 'admin',
    query: {
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      flowchart: string;
      elementId: string | null;
      code: string;
      message: string;
      /** @format date-time */
      at: string;
      count: number;
      /** @format date-time */
      since: string;
    }[];
    next: string | null;
  };
  'POST /incidents/retry'(
    caller: 'admin',
    query: {},
    body: {
      /** @least 1 @most 1000 */
      flowchart: string;
      elementId?: string | '';
      /** @least 1 @most 1000 */
      code?: string;
      skip?: boolean;
    },
  ): {
    retried: number;
    refused: {
      id: string;
      code: string;
      message: string;
    }[];
  };
  'GET /signals'(
    caller: 'admin',
    query: {
      /** @least 1 @most 1000 */
      name?: string;
      /** @least 1 @most 1000 */
      targetType?: string;
      /** @least 1 @most 1000 */
      targetId?: string;
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      position: number;
      name: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      /** @format date-time */
      at: string;
      user: string | null;
      processId: string | null;
    }[];
    next: string | null;
  };
  'POST /signals'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      /** @least 1 @most 1000 */
      name: string;
      target?: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      };
      payload?: unknown;
      key?: string | number;
    },
  ): {
    sent: boolean;
  };
  'GET /signals/{}'(
    caller: 'admin',
    query: {},
  ): {
    name: string;
    target: {
      /** @least 1 @most 1000 */
      type: string;
      id: string | number;
    } | null;
    event: {
      kind: 'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
      position: number | null;
      /** @format date-time */
      at: string;
      names: string[];
      elementId: string | null;
      user: string | null;
      processId: string | null;
      chain: string[];
    };
    flowcharts: {
      flowchart: string;
      outcome: string;
      message: string;
      elementId: string | null;
      processId: string | null;
      condition: {
        source: string;
        holds: boolean | null;
        error: string | null;
        values: {
          [key: string]: unknown;
        };
        exact: boolean;
      } | null;
    }[];
    moved: {
      processId: string;
      flowchart: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      status: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
      hasIncident: boolean;
    }[];
    waiting: {
      processId: string;
      flowchart: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      status: 'active' | 'paused' | 'ended' | 'failed' | 'stopped';
      hasIncident: boolean;
    }[];
  };
  'POST /messages'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      /** @least 1 @most 1000 */
      name: string;
      target?: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      };
      payload?: unknown;
      key?: string | number;
      correlationKey?: string | number;
      keep?: number | string;
    },
  ): {
    sent: boolean;
  };
  'GET /tasks'(
    caller: 'user' | 'admin',
    query: {
      mine?: 'true';
      status?: 'open' | 'resolved' | 'cancelled' | 'any';
      /** @format uuid */
      processId?: string;
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      id: string;
      processId: string;
      elementId: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      name: string;
      instructions: string | null;
      type: string;
      resolutions: string[];
      assignee: string | null;
      teams: string[];
      candidates: string[];
      /** @format date-time */
      dueAt: string | null;
      status: 'open' | 'resolved' | 'cancelled';
      resolution: string | null;
      note: string | null;
      resolvedBy: string | null;
      /** @format date-time */
      createdAt: string;
    }[];
    next: string | null;
  };
  'GET /tasks/{}'(
    caller: 'user' | 'admin',
    query: {},
  ): {
    id: string;
    processId: string;
    elementId: string;
    target: {
      /** @least 1 @most 1000 */
      type: string;
      id: string | number;
    } | null;
    name: string;
    instructions: string | null;
    type: string;
    resolutions: string[];
    assignee: string | null;
    teams: string[];
    candidates: string[];
    /** @format date-time */
    dueAt: string | null;
    status: 'open' | 'resolved' | 'cancelled';
    resolution: string | null;
    note: string | null;
    resolvedBy: string | null;
    /** @format date-time */
    createdAt: string;
  };
  'POST /tasks/{}/claim'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      user?: string | number;
    },
  ): void;
  'POST /tasks/{}/resolve'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      /** @least 1 @most 1000 */
      resolution?: string;
      note?: string;
      variables?: {
        [key: string]: unknown;
      };
    },
  ): void;
  'GET /notifications'(
    caller: 'user' | 'admin',
    query: {
      mine?: 'true';
      unread?: 'true';
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      id: string;
      user: string;
      message: string;
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      } | null;
      processId: string;
      /** @format date-time */
      createdAt: string;
      /** @format date-time */
      readAt: string | null;
    }[];
    next: string | null;
  };
  'POST /notifications/{}/read'(caller: 'user' | 'admin', query: {}, body: {}): void;
  'GET /entities'(
    caller: 'user' | 'admin',
    query: {},
  ): {
    entities: {
      name: string;
      attributes: {
        name: string;
        type: string;
        required: boolean;
        readOnly: boolean;
        options: string[];
      }[];
      links: {
        name: string;
        type: string;
        entity: string | null;
      }[];
    }[];
  };
  'GET /records/{}'(
    caller: 'user' | 'admin',
    query: {
      /** @least 1 @most 1000 */
      search?: string;
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      /** @least 1 @most 1000 */
      type: string;
      id: string | number;
      values: {
        [key: string]: unknown;
      };
    }[];
    next: string | null;
  };
  'POST /records/{}'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      values: {
        [key: string]: unknown;
      };
    },
  ): {
    /** @least 1 @most 1000 */
    type: string;
    id: string | number;
    values: {
      [key: string]: unknown;
    };
  };
  'GET /records/{}/{}'(
    caller: 'user' | 'admin',
    query: {},
  ): {
    /** @least 1 @most 1000 */
    type: string;
    id: string | number;
    values: {
      [key: string]: unknown;
    };
  };
  'PATCH /records/{}/{}'(
    caller: 'user' | 'admin',
    query: {},
    body: {
      values: {
        [key: string]: unknown;
      };
    },
  ): {
    /** @least 1 @most 1000 */
    type: string;
    id: string | number;
    values: {
      [key: string]: unknown;
    };
  };
  'DELETE /records/{}/{}'(caller: 'user' | 'admin', query: {}): void;
  'GET /records/{}/{}/changes'(
    caller: 'user' | 'admin',
    query: {
      /** @least 1 @most 1000 */
      cursor?: string;
      /** @least 1 @most 500 @format integer */
      limit?: number;
    },
  ): {
    items: {
      position: number;
      /** @format date-time */
      at: string;
      action: 'create' | 'update' | 'delete' | 'restore';
      target: {
        /** @least 1 @most 1000 */
        type: string;
        id: string | number;
      };
      user: string | null;
      processId: string | null;
      silent: boolean;
      changed: string[];
      values: {
        [key: string]: {
          before: unknown;
          after: unknown;
        };
      };
    }[];
    next: string | null;
  };
};

export declare const refusal: {
  code: string;
  message: string;
  problems?: {
    severity: 'error' | 'warning';
    code: string;
    elementId: string | null;
    elementName: string | null;
    line: number;
    message: string;
  }[];
};
