name: lakeload
requiredVersions:
  # Before 1.24.1, `azd down` could also delete the resource group of an existing lake.
  azd: '>= 1.24.1'
services:
  app:
    project: .
    language: ts
    host: function
    # DuckDB's binary is chosen at install time, so the install must run on Linux.
    remoteBuild: true
hooks:
  # azd runs this first, and then packages and provisions side by side.
  prepackage:
    posix: { shell: sh, run: node scripts/ensure-built.mjs }
    windows: { shell: pwsh, run: node scripts/ensure-built.mjs }
  preprovision:
    posix: { shell: sh, run: npm run --silent azd-hook preprovision }
    windows: { shell: pwsh, run: npm run --silent azd-hook preprovision }
  postprovision:
    posix: { shell: sh, run: npm run --silent azd-hook postprovision, interactive: true }
    windows: { shell: pwsh, run: npm run --silent azd-hook postprovision, interactive: true }
  predeploy:
    posix: { shell: sh, run: npm run --silent azd-hook predeploy }
    windows: { shell: pwsh, run: npm run --silent azd-hook predeploy }
  postdown:
    posix: { shell: sh, run: npm run --silent azd-hook postdown, interactive: true }
    windows: { shell: pwsh, run: npm run --silent azd-hook postdown, interactive: true }
