name: 'PROJECT-NAME'
requiredVersions:
  # Before 1.24.1, `azd down` could also delete the resource group of an existing lake.
  azd: '>= 1.24.1'
services:
  app:
    project: .
    language: js
    host: function
    # DuckDB's binary is chosen at install time, so the install must run on Linux.
    remoteBuild: true
hooks:
  # azd runs this first, and then packages and provisions side by side.
  prepackage:
    posix: { shell: sh, run: npm install }
    windows: { shell: pwsh, run: npm install }
  preprovision:
    posix: { shell: sh, run: node node_modules/lakeload/dist/lakeload.js azd-hook preprovision }
    windows: { shell: pwsh, run: node node_modules/lakeload/dist/lakeload.js azd-hook preprovision }
  postprovision:
    posix:
      {
        shell: sh,
        run: node node_modules/lakeload/dist/lakeload.js azd-hook postprovision,
        interactive: true,
      }
    windows:
      {
        shell: pwsh,
        run: node node_modules/lakeload/dist/lakeload.js azd-hook postprovision,
        interactive: true,
      }
  # `azd deploy` runs no prepackage hook.
  predeploy:
    posix:
      shell: sh
      run: |
        npm install
        node node_modules/lakeload/dist/lakeload.js azd-hook predeploy
    windows:
      shell: pwsh
      run: |
        npm install
        node node_modules/lakeload/dist/lakeload.js azd-hook predeploy
  postdown:
    posix:
      { shell: sh, run: node node_modules/lakeload/dist/lakeload.js azd-hook postdown, interactive: true }
    windows:
      { shell: pwsh, run: node node_modules/lakeload/dist/lakeload.js azd-hook postdown, interactive: true }
