import * as df from 'durable-functions';
import { load } from '../load/flow/load';
import type { LoadInput } from '../load/flow/load-steps';
import { driveDurably } from './shared/drive-durably';

df.app.orchestration('load', (context) => driveDurably(load(context.df.getInput<LoadInput>()), context.df));
