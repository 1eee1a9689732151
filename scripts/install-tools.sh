#!/usr/bin/env bash
# Installs what `npm run test:conformance` needs on Linux x64, and prints the settings that name it:
#   eval "$(scripts/install-tools.sh)"
# It needs micromamba and the .NET 10 SDK.
set -euo pipefail

tools=${1:-$(cd "$(dirname "$0")/.." && pwd)/.tools}
spark_version=${SPARK_VERSION:-4.0}
spark=$tools/spark-$spark_version
actions=$tools/actions
readers=$tools/readers
bicep_version=0.49.2
bicep=$tools/nuget/azure.bicep.commandline.linux-x64/$bicep_version/tools/bicep

if ! "$spark/bin/python" -c 'import grpc_status, pyspark' 2>/dev/null; then
  packages=("pyspark=$spark_version" python=3.11 grpcio grpcio-status ruff=0.16 mypy=1.20)
  command -v java >/dev/null || packages+=(openjdk=17)
  micromamba create --yes --quiet --prefix "$spark" --override-channels --channel conda-forge "${packages[@]}" >&2
fi

if [ ! -x "$actions/bin/actionlint" ]; then
  micromamba create --yes --quiet --prefix "$actions" --override-channels --channel conda-forge actionlint=1.7.12 jq >&2
fi

if [ ! -x "$readers/bin/python" ]; then
  micromamba create --yes --quiet --prefix "$readers" --override-channels --channel conda-forge \
    python=3.11 openpyxl=3.1 fastavro=1 cramjam zstandard pyarrow >&2
fi

if [ ! -x "$bicep" ]; then
  mkdir -p "$tools/bicep"
  cat >"$tools/bicep/bicep.csproj" <<XML
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup><TargetFramework>net10.0</TargetFramework><NuGetAudit>false</NuGetAudit></PropertyGroup>
  <ItemGroup><PackageDownload Include="Azure.Bicep.CommandLine.linux-x64" Version="[$bicep_version]" /></ItemGroup>
</Project>
XML
  DOTNET_CLI_TELEMETRY_OPTOUT=1 dotnet restore "$tools/bicep" --packages "$tools/nuget" >&2
  chmod +x "$bicep"
fi

printf 'export LAKELOAD_SPARK_SUBMIT=%q LAKELOAD_TEST_BICEP=%q\n' "$spark/bin/spark-submit" "$bicep"
printf 'export LAKELOAD_TEST_ACTIONS_BIN=%q LAKELOAD_TEST_PYTHON=%q\n' "$actions/bin" "$readers/bin/python"
