import { app } from '@azure/functions';
import { ROUTES, answer } from '../../http/routes';
import { servicesFor } from './app-services';
import { durableClient, durableHost } from './durable-host';

/** Registers one of the HTTP routes as a function of the same name, behind a function key. */
export function registerRoute(name: keyof typeof ROUTES): void {
  const route = ROUTES[name];
  app.http(name, {
    methods: [route.method],
    route: route.path,
    authLevel: 'function',
    extraInputs: [durableClient],
    async handler(request, context) {
      const { status, headers, body } = await answer(
        route,
        { url: new URL(request.url), params: request.params, body: await request.text() },
        async () => ({ services: await servicesFor(context), host: durableHost(context) }),
      );
      return { status, headers, jsonBody: body };
    },
  });
}
