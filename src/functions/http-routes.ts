import { type HttpFunctionOptions, app } from '@azure/functions';
import { ROUTES, answer } from '../http/routes';
import type { AppContext } from './app-context';
import { durableClient } from './durable-host';

/** Registers each HTTP route as a function of the same name. */
export function registerRoutes(lakeload: AppContext, authLevel: HttpFunctionOptions['authLevel']): void {
  for (const [name, route] of Object.entries(ROUTES)) {
    app.http(name, {
      methods: [route.method],
      route: route.path,
      authLevel,
      extraInputs: [durableClient],
      async handler(request, context) {
        const { status, headers, body } = await answer(
          route,
          { url: new URL(request.url), params: request.params, body: await request.text() },
          async () => ({ services: await lakeload.services(context), host: lakeload.host(context) }),
        );
        return { status, headers, jsonBody: body };
      },
    });
  }
}
