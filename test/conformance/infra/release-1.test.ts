import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from '../../support/cli';
import { predict } from './bicep';

/** What Bicep predicts from the template of 0.1.0, without the text of queries and descriptions. */
const RELEASED: { choices: Record<string, unknown>; resources: any[] }[] = JSON.parse(
  readFileSync(join(REPOSITORY, 'test', 'fixtures', 'infra', 'release-1.json'), 'utf8'),
);

describe.each(RELEASED)('a deployment of release 1 with $choices.warehouse', ({ choices, resources }) => {
  let today: any[];
  beforeAll(() => void (today = predict(choices).resources));

  test('has each of its resources updated under its name, with the values that it had', () => {
    for (const released of structuredClone(resources)) {
      // The rule has another name now. The old one stays beside it, as a deployment deletes nothing.
      if (released.name.endsWith('/AllowAllWindowsAzureIps')) {
        for (const key of ['id', 'name']) released[key] = released[key].replace('Windows', '');
      }
      // Event Grid changes a filter in place.
      if (released.type.endsWith('/eventSubscriptions')) delete released.properties.filter.advancedFilters;
      expect(today.find(({ id }) => id === released.id) ?? `no ${released.id}`).toMatchObject(released);
    }
  });

  test('gains nothing but alerts and that rule, and no network rule', () => {
    const added = today.filter(({ id }) => !resources.some((released) => released.id === id));
    expect(added.filter(({ type }) => !/scheduledQueryRules|metricAlerts|firewallRules/.test(type))).toEqual(
      [],
    );
    expect(JSON.stringify(today)).not.toMatch(/publicNetworkAccess|networkAcls|virtualNetworkSubnetId/);
  });
});
