import { signals } from './cases/signals.js';
import { testCases } from './support.js';

testCases(signals);
