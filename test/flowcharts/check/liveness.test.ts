import { liveness } from './cases/liveness.js';
import { testCases } from './support.js';

testCases(liveness);
