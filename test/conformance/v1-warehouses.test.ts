import { tablesSuite } from '../stored/tables-suite';

tablesSuite('v1', ['synapse', 'fabric']);
