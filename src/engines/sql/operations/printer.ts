import type { ColumnType } from '../../../pipeline/column-type';
import type { Operation } from '../../../pipeline/expressions/expression';
import type { Dialect } from '../dialect';
import type { Steps, SqlValue } from '../steps';

export interface Operands {
  steps: Steps;
  dialect: Dialect;
  values: SqlValue[];
  /** The SQL of the first three values. */
  a: string;
  b: string;
  c: string;
  constants: string[];
  /** Of the result. */
  type: ColumnType;
}

export interface Printed {
  sql: string;
  /** Present if a NULL result from arguments that are not NULL is a failure: SQL for its cause. */
  whyNull?: string;
  /** For an operation that may not need all its arguments: which of their faults counts. */
  countingFault?: (first: string) => string;
}

export type Printer = (operands: Operands) => string | Printed;
export type Printers = Record<Operation, Printer>;

export function all({ values }: Operands): string {
  return values.map(({ sql }) => sql).join(', ');
}

/** A function that both engines have, under one name and with one meaning. */
export function shared(name: string): Printer {
  return (operands) => `${name}(${all(operands)})`;
}

export function infix(operator: string): Printer {
  return ({ values }) => `(${values.map(({ sql }) => sql).join(` ${operator} `)})`;
}
