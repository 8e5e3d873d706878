import { references } from './cases/references.js';
import { testCases } from './support.js';

testCases(references);
