import { structure } from './cases/structure.js';
import { testCases } from './support.js';

testCases(structure);
