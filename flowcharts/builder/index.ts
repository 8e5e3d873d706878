export { builder } from './builder.js';

export type { FlowchartBuilder } from './builder.js';
