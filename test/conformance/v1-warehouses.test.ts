import { v1TablesSuite } from '../stored/v1-tables-suite';

v1TablesSuite(['synapse', 'fabric']);
