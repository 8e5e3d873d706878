import { events } from './cases/events.js';
import { testCases } from './support.js';

testCases(events);
