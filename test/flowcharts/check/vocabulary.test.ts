import { vocabulary } from './cases/vocabulary.js';
import { testCases } from './support.js';

testCases(vocabulary);
