import { counted } from '../../support/text';
import { Mistake } from '../file/problems';
import { parseType } from '../parse-type';
import type { Expression } from './expression';
import { ruleOf } from './functions/allow-list';
import { CallSite } from './functions/call-site';
import { addInterval, dayOf } from './functions/times';
import { isNullLiteral, literal, numberLiteral } from './literals';
import { DEEPEST, parseSyntax, tooDeep } from './parse-operators';
import type { Syntax } from './syntax';
import { BOOLEAN, checkConversion, coerce, isNumber, isText, isTime } from './type-rules';

/** What a name in an expression stands for: a column, `_file` or a source field. */
export type Resolve = (name: string) => Expression;

/** Parses an expression and checks its types. It throws a `Mistake` for whatever is not allowed. */
export function checkExpression(source: string, resolve: Resolve): Expression {
  function check(syntax: Syntax, depth: number): Expression {
    if (depth > DEEPEST) throw tooDeep();
    const inner = (part: Syntax): Expression => check(part, depth + 1);
    switch (syntax.kind) {
      case 'null':
        return literal(null);
      case 'string':
        return literal(syntax.value);
      case 'boolean':
        return literal(syntax.value, BOOLEAN);
      case 'number':
        return numberLiteral(syntax.value);
      case 'name':
        // SQL calls these without brackets.
        if (!syntax.quoted && /^current_(date|time|timestamp)$/i.test(syntax.name))
          ruleOf(syntax.name.toLowerCase());
        return resolve(syntax.name);
      case 'interval':
        throw new Mistake(`${syntax.text} can only be added to a date or a timestamp, or taken from one.`);
      case 'cast':
        return checkCast(syntax, inner(syntax.operand));
      case 'case':
        return checkCase(syntax, inner);
      case 'call':
        return checkCall(syntax, inner);
    }
  }
  if (!source.isWellFormed()) throw new Mistake('the expression holds half a surrogate pair.');
  return check(parseSyntax(source), 1);
}

type Check = (part: Syntax) => Expression;

function checkCast(syntax: Extract<Syntax, { kind: 'cast' }>, operand: Expression): Expression {
  const type = parseType(syntax.type);
  const from = operand.type;
  if (from.kind === 'timestamp' && type.kind === 'date') return dayOf(new CallSite([], syntax.text), operand);
  if (from.kind === 'boolean' && isNumber(type)) {
    const branches = [
      { when: operand, then: coerce(numberLiteral('1'), type) },
      {
        when: new CallSite([], syntax.text).call('not', BOOLEAN, [operand]),
        then: coerce(numberLiteral('0'), type),
      },
    ];
    return { kind: 'case', type, branches, otherwise: literal(null, type) };
  }
  checkConversion(operand, type);
  const checkedNow = syntax.operand.kind === 'string' && isText(from) && isTime(type);
  if (isNullLiteral(operand) || (checkedNow && !syntax.lenient)) return coerce(operand, type);
  return { kind: 'cast', operand, type, lenient: syntax.lenient || undefined };
}

function checkCase(
  { branches, otherwise, text }: Extract<Syntax, { kind: 'case' }>,
  check: Check,
): Expression {
  const tests = branches.map(({ when }) => new CallSite([check(when)], `when ${when.text}`).boolean(0));
  const results = [...branches.map(({ then }) => check(then)), otherwise ? check(otherwise) : literal(null)];
  const { type, args } = new CallSite(results, text).unified();
  return {
    kind: 'case',
    type,
    branches: tests.map((when, at) => ({ when, then: args[at]! })),
    otherwise: args.at(-1)!,
  };
}

function checkCall({ name, args, text }: Extract<Syntax, { kind: 'call' }>, check: Check): Expression {
  if (name === '(+)' || name === '(-)') {
    const [time, span] = name === '(+)' && args[0]!.kind === 'interval' ? args.toReversed() : args;
    if (span!.kind === 'interval')
      return addInterval(check(time!), name === '(+)' ? 1 : -1, check(span!.amount), span!.unit, text);
  }
  const rule = ruleOf(name);
  const [least, most] = rule.takes;
  if (args.length < least || args.length > most) {
    const range = least === most ? '' : most === Infinity ? 'at least ' : `${least} to `;
    throw new Mistake(
      `${name} takes ${range}${counted(most === Infinity ? least : most, 'argument')}, not ${args.length}.`,
    );
  }
  return rule.build(new CallSite(args.map(check), text));
}
