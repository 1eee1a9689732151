import { suiteOnLoopback } from '../warehouses/tsql/suite';

suiteOnLoopback(['synapse', 'fabric']);
