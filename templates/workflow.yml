# Tests every change, and deploys main to dev, then test, then prod.
# node_modules/lakeload/docs/own-project.md says how to set up each stage's GitHub environment.
name: lakeload

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  cases:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      - run: npx --no lakeload test

  dev:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    needs: cases
    environment: dev
    concurrency: deploy-dev
    runs-on: ubuntu-latest
    timeout-minutes: 90
    permissions: &federated
      contents: read
      id-token: write
    steps: &deploy
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - uses: Azure/setup-azd@v2
      - run: npm ci
      - name: Sign in by federated identity
        env:
          CLIENT_ID: ${{ vars.AZURE_CLIENT_ID }}
          TENANT_ID: ${{ vars.AZURE_TENANT_ID }}
        run: |
          azd auth login --federated-credential-provider github \
            --client-id "${CLIENT_ID:?is not among the variables of this environment, as AZURE_CLIENT_ID}" \
            --tenant-id "${TENANT_ID:?is not among the variables of this environment, as AZURE_TENANT_ID}"
      - name: Make the stage's azd environment from its variables
        shell: bash
        env:
          VARIABLES: ${{ toJSON(vars) }}
        run: |
          # The name decides which resources are deployed to. Another name makes new ones.
          azd env new "PROJECT-NAME-$GITHUB_JOB" --no-prompt
          jq -j '.DEPLOY_PRINCIPAL_CLIENT_ID = .AZURE_CLIENT_ID | del(.AZURE_CLIENT_ID, .AZURE_ENV_NAME)
            | to_entries[] | "\(.key)=\(.value)\u0000"' <<<"$VARIABLES" | xargs -0 azd env set
      # A secret that a pipeline reads goes under `env` here, as NAME: ${{ secrets.NAME }}
      - run: azd up --no-prompt

  test:
    needs: dev
    environment: test
    concurrency: deploy-test
    runs-on: ubuntu-latest
    timeout-minutes: 90
    permissions: *federated
    steps: *deploy

  prod:
    needs: test
    environment: prod
    concurrency: deploy-prod
    runs-on: ubuntu-latest
    timeout-minutes: 90
    permissions: *federated
    steps: *deploy
