import { settings } from './cases/settings.js';
import { testCases } from './support.js';

testCases(settings);
