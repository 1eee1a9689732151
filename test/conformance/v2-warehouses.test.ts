import { tablesSuite } from '../stored/tables-suite';
import { v2TablesSuite } from '../stored/v2-tables-suite';
import { DIALECT_NAMES } from '../warehouses/tsql/rig';

tablesSuite('v2', ['duckdb', ...DIALECT_NAMES]);
v2TablesSuite(['duckdb', ...DIALECT_NAMES]);
