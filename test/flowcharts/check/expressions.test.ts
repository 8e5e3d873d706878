import { expressions } from './cases/expressions.js';
import { testCases } from './support.js';

testCases(expressions);
