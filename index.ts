export { Signalbox, type WorkerHandle } from './api/signalbox.js';
export { BpmnError, SignalboxError } from './errors.js';
export { DeploymentError } from './api/flowcharts.js';
export { declaredEntities } from './orm/metadata/declared.js';

export type { ActionOptions } from './api/actions.js';
export type { SignalboxConfig } from './api/config.js';
export type { Diagnosis, Finding } from './engine/operations/doctor/finding.js';
export type { Uninstalled } from './api/installation.js';
export type { Deployment, DeployOptions } from './api/flowcharts.js';
export type { FlowchartInfo, FlowchartSource } from './engine/store/flowcharts.js';
export type { ConditionInfo } from './engine/operations/explain/condition.js';
export type { EventInfo } from './engine/operations/explain/events.js';
export type { JoinInfo } from './engine/operations/explain/joins.js';
export type { ProcessExplanation } from './engine/operations/explain/process.js';
export type { SignalExplanation } from './engine/operations/explain/signal.js';
export type { Verdict } from './engine/operations/explain/verdict.js';
export type { WaitInfo } from './engine/operations/explain/waits.js';
export type { IncidentInfo } from './engine/store/incidents.js';
export type { MessageOptions } from './api/messages.js';
export type { SignalboxOptions, WorkerOptions } from './api/options.js';
export type { HistoryInfo, StartOptions } from './api/processes.js';
export type { ProcessInfo } from './engine/operations/processes.js';
export type { ProcessFilter } from './api/process-filter.js';
export type { Repair, RepairOptions } from './api/repairs.js';
export type { RepairResult } from './engine/operations/repairs/repair-processes.js';
export type { RuleInfo, RuleSource } from './api/rules.js';
export type {
  Rule,
  RuleAction,
  RuleCondition,
  RuleTrigger,
  RuleValue,
} from './flowcharts/rules/rule.js';
export type { BroadcastOptions, SignalOptions } from './api/signals.js';
export type { TargetInput, TargetRef } from './engine/targets.js';
export type { Resolution, TaskFilter } from './api/tasks.js';
export type { TaskInfo } from './engine/store/tasks.js';
export type { ActionContext, ActionHandler } from './engine/actions/registry.js';
export type { HttpOptions } from './engine/actions/http/settings.js';
export type { Problem } from './flowcharts/problem.js';
export type { NotificationInfo } from './engine/store/notifications.js';
export type { AccessOptions, Checker, EntityRights, Role } from './orm/access/options.js';
export type { SaveOptions, User } from './orm/acting.js';
export type { HookContext, LinkHookContext } from './orm/hooks.js';
export type { Aggregation, Query, Where } from './orm/records/query.js';
export type { EntityRecord } from './orm/records/record.js';
export type { Records } from './orm/records/records.js';
export type { ChangeInfo } from './engine/signals/change-log.js';
export type { ChangeFilter } from './engine/store/subscriptions.js';
export type { HeardSignal, SignalInfo } from './engine/signals/subscribers.js';
export type { ReceiveOptions } from './api/email.js';
export type { IncomingEmail } from './engine/actions/email/replies.js';
export type { EmailOptions } from './engine/actions/email/settings.js';
export type { LinkOptions, LinkPage } from './engine/actions/email/links/settings.js';
export type { Purged } from './engine/operations/purge.js';
