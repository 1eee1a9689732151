export const AZD_HOOKS = ['preprovision', 'postprovision', 'predeploy', 'postdown'] as const;
export type AzdHook = (typeof AZD_HOOKS)[number];
