import { names } from './cases/names.js';
import { testCases } from './support.js';

testCases(names);
