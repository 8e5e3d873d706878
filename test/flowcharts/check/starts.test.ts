import { starts } from './cases/starts.js';
import { testCases } from './support.js';

testCases(starts);
