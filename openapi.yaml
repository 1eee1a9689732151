openapi: 3.1.0
info:
  title: lakeload
  version: '1'
  description: The routes of the Functions app and of `lakeload serve`. A later release may add fields and routes.
  license: { name: MIT, identifier: MIT }
servers:
  - { url: 'http://127.0.0.1:7071/api', description: 'lakeload serve, which needs no key' }
  - url: 'https://{app}.azurewebsites.net/api'
    variables: { app: { default: APP } }
security:
  - functionKey: []
  - {}
tags:
  - name: local
    description: Only `lakeload serve` and `lakeload console` have these. The Functions app does not.
paths:
  /pipelines/{name}/runs:
    post:
      operationId: startRun
      summary: Load what is new, reload files, or refresh the table
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      requestBody:
        required: false
        content:
          application/json:
            schema: { $ref: '#/components/schemas/RunRequest' }
      responses:
        '200':
          description: The report of a dry run.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/DryRun' }
        '202': { $ref: '#/components/responses/Accepted' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/unload:
    post:
      operationId: unloadFiles
      summary: Take files' rows out of the table
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/UnloadRequest' }
      responses:
        '200':
          description: The report of a dry run.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/DryRun' }
        '202': { $ref: '#/components/responses/Accepted' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/skip:
    post:
      operationId: skipFiles
      summary: Set failed files aside until their bytes change
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/SkipRequest' }
      responses:
        '202': { $ref: '#/components/responses/Accepted' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/pause:
    post:
      operationId: pausePipeline
      summary: Stop the automatic runs
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      responses:
        '202': { $ref: '#/components/responses/Accepted' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/resume:
    post:
      operationId: resumePipeline
      summary: Start the automatic runs again
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      responses:
        '202': { $ref: '#/components/responses/Accepted' }
        default: { $ref: '#/components/responses/Refused' }
  /status:
    get:
      operationId: listStatuses
      summary: The status of every pipeline
      responses:
        '200':
          description: By name.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Statuses' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/status:
    get:
      operationId: getStatus
      summary: The status of one pipeline
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      responses:
        '200':
          description: Whatever its state.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Status' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/files:
    get:
      operationId: listFiles
      summary: What has become of each file
      parameters:
        - $ref: '#/components/parameters/Pipeline'
        - name: status
          in: query
          schema: { $ref: '#/components/schemas/FileStateName' }
        - name: search
          in: query
          description: A part of the path, in any letter case.
          schema: { type: string }
        - name: limit
          in: query
          schema: { type: integer, minimum: 1, maximum: 1000, default: 100 }
        - name: after
          in: query
          description: As `next` gives it.
          schema: { type: string }
      responses:
        '200':
          description: Newest first.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/FilePage' }
        default: { $ref: '#/components/responses/Refused' }
  /runs:
    get:
      operationId: listRuns
      summary: Recent runs
      parameters:
        - name: pipeline
          in: query
          schema: { type: string }
        - name: status
          in: query
          schema: { $ref: '#/components/schemas/RunStatus' }
        - name: idle
          in: query
          description: With false, runs that found nothing new are left out.
          schema: { type: boolean, default: true }
        - name: limit
          in: query
          schema: { type: integer, minimum: 1, maximum: 200, default: 20 }
        - name: after
          in: query
          description: As `next` gives it.
          schema: { type: string }
      responses:
        '200':
          description: Newest first.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/RunPage' }
        default: { $ref: '#/components/responses/Refused' }
  /runs/{id}:
    get:
      operationId: getRun
      summary: A run's record
      parameters:
        - $ref: '#/components/parameters/Run'
      responses:
        '200':
          description: Whether or not the run has ended.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Run' }
        default: { $ref: '#/components/responses/Refused' }
  /runs/{id}/rejects:
    get:
      operationId: listRejects
      summary: The records that a run rejected
      parameters:
        - $ref: '#/components/parameters/Run'
        - name: limit
          in: query
          schema: { type: integer, minimum: 1, maximum: 1000, default: 100 }
        - name: offset
          in: query
          schema: { type: integer, minimum: 0 }
      responses:
        '200':
          description: In the order of reading.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/RejectPage' }
        default: { $ref: '#/components/responses/Refused' }
  /runs/{id}/cancel:
    post:
      operationId: cancelRun
      summary: Stop a run, and keep what it has committed
      parameters:
        - $ref: '#/components/parameters/Run'
      responses:
        '202': { $ref: '#/components/responses/Accepted' }
        default: { $ref: '#/components/responses/Refused' }
  /overview:
    get:
      operationId: getOverview
      tags: [local]
      summary: Every pipeline, the worst first
      responses:
        '200':
          description: With the recent runs of each.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Overview' }
        default: { $ref: '#/components/responses/Refused' }
  /files:
    get:
      operationId: searchFiles
      tags: [local]
      summary: Find a file in any pipeline
      parameters:
        - name: search
          in: query
          required: true
          schema: { type: string }
      responses:
        '200':
          description: The newest 100.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/FoundFiles' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/activity:
    get:
      operationId: getActivity
      tags: [local]
      summary: Recent runs, and totals by day
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      responses:
        '200':
          description: Without idle runs.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Activity' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/definition:
    get:
      operationId: getDefinition
      tags: [local]
      summary: The pipeline's file and columns
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      responses:
        '200':
          description: URLs in the text are hidden.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Definition' }
        default: { $ref: '#/components/responses/Refused' }
  /pipelines/{name}/sample:
    get:
      operationId: getSample
      tags: [local]
      summary: 50 rows of the table
      parameters:
        - $ref: '#/components/parameters/Pipeline'
      responses:
        '200':
          description: It opens the warehouse.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Rows' }
        default: { $ref: '#/components/responses/Refused' }
  /runs/{id}/summary:
    get:
      operationId: getRunSummary
      tags: [local]
      summary: A run's record with 100 of its files, failed ones first
      parameters:
        - $ref: '#/components/parameters/Run'
        - name: offset
          in: query
          schema: { type: integer, minimum: 0 }
      responses:
        '200':
          description: The record, and fileCount, filesFailed, progress and cancelling.
          content:
            application/json:
              schema: { type: object, required: [id, files, fileCount, filesFailed, progress, cancelling] }
        default: { $ref: '#/components/responses/Refused' }
  /runs/{id}/reject-groups:
    get:
      operationId: listRejectGroups
      tags: [local]
      summary: A run's rejects by column and reason
      parameters:
        - $ref: '#/components/parameters/Run'
        - name: file
          in: query
          schema: { type: string }
        - name: group
          in: query
          description: A group's id. It then has 100 rejects from `offset` on, in place of the first 5.
          schema: { type: integer, minimum: 0 }
        - name: offset
          in: query
          schema: { type: integer, minimum: 0 }
      responses:
        '200':
          description: The largest group first.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/RejectGroups' }
        default: { $ref: '#/components/responses/Refused' }
  /query:
    post:
      operationId: query
      tags: [local]
      summary: Read the warehouse
      requestBody:
        content:
          application/json:
            schema: { $ref: '#/components/schemas/QueryRequest' }
      responses:
        '200':
          description: The first 1,000 rows, or all as CSV.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Rows' }
            text/csv:
              schema: { type: string }
        default: { $ref: '#/components/responses/Refused' }
  /uploads:
    post:
      operationId: upload
      tags: [local]
      summary: Hold a file outside the lake
      parameters:
        - name: name
          in: query
          required: true
          schema: { type: string }
      requestBody:
        content:
          application/octet-stream: {}
      responses:
        '200':
          description: The last ten are kept until the server ends.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Upload' }
        default: { $ref: '#/components/responses/Refused' }
  /uploads/{id}:
    get:
      operationId: getUpload
      tags: [local]
      summary: A file that is held
      parameters:
        - $ref: '#/components/parameters/Upload'
      responses:
        '200':
          description: Its name and size.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Upload' }
        default: { $ref: '#/components/responses/Refused' }
  /uploads/{id}/preview:
    post:
      operationId: previewUpload
      tags: [local]
      summary: How a pipeline, or a new one of this name, would load the file
      parameters:
        - $ref: '#/components/parameters/Upload'
      requestBody:
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Destination' }
      responses:
        '200':
          description: Nothing is changed.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Preview' }
        default: { $ref: '#/components/responses/Refused' }
  /uploads/{id}/land:
    post:
      operationId: landUpload
      tags: [local]
      summary: Put the file into a pipeline's source
      parameters:
        - $ref: '#/components/parameters/Upload'
      requestBody:
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Destination' }
      responses:
        '200':
          description: No run is started.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Landed' }
        default: { $ref: '#/components/responses/Refused' }
  /uploads/{id}/pipeline:
    post:
      operationId: startPipeline
      tags: [local]
      summary: Write a pipeline for the file, as init does
      parameters:
        - $ref: '#/components/parameters/Upload'
      requestBody:
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Destination' }
      responses:
        '200':
          description: No run is started.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Landed' }
        default: { $ref: '#/components/responses/Refused' }
components:
  securitySchemes:
    functionKey: { type: apiKey, in: header, name: x-functions-key }
  parameters:
    Pipeline: { name: name, in: path, required: true, schema: { type: string } }
    Run:
      {
        name: id,
        in: path,
        required: true,
        description: "A run's id, or `latest`.",
        schema: { type: string },
      }
    Upload: { name: id, in: path, required: true, schema: { type: string } }
  responses:
    Accepted:
      description: The run has a record. Ask `statusUrl` until it has ended.
      headers:
        Location: { schema: { type: string } }
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Started' }
    Refused:
      description: 400 for a bad request, 404 for an unknown name, 409 for a pipeline or file in the wrong state, 413 for a body over 4 MB, 500 for a lasting fault, 503 for a passing one.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Refusal' }
  schemas:
    Paths: { type: array, minItems: 1, items: { type: string }, description: Files or folders of the lake. }
    RunStatus: { enum: [queued, running, succeeded, failed, cancelled] }
    FileStateName: { enum: [loaded, superseded, skipped, unloaded, empty, waiting, failed] }
    RunRequest:
      type: object
      properties:
        paths: { $ref: '#/components/schemas/Paths' }
        reload: { type: boolean, description: 'Put the paths in place of what they loaded before.' }
        fullRefresh: { type: boolean }
        after: { type: boolean, description: "Run the pipeline's SQL even if the table does not change." }
        allowLoss: { type: boolean, description: 'Go on although rows are lost, or max_shrink is passed.' }
        dryRun: { type: boolean, description: 'Change nothing, and reply with what would happen.' }
      additionalProperties: false
    UnloadRequest:
      type: object
      required: [paths]
      properties:
        paths: { $ref: '#/components/schemas/Paths' }
        allowLoss: { type: boolean, description: 'Go on although rows are lost, or max_shrink is passed.' }
        dryRun: { type: boolean, description: 'Change nothing, and reply with what would happen.' }
      additionalProperties: false
    SkipRequest:
      type: object
      required: [paths]
      properties:
        paths: { $ref: '#/components/schemas/Paths' }
      additionalProperties: false
    Started:
      type: object
      required: [id, statusUrl]
      properties:
        id: { type: string }
        statusUrl: { type: string }
    Refusal:
      type: object
      required: [error]
      properties:
        error: { $ref: '#/components/schemas/Problem' }
    Problem:
      type: object
      required: [code, message]
      properties:
        code: { type: string, description: 'Stable. Programs should go by this.' }
        message: { type: string }
        details: { type: array, items: { type: string }, description: 'May quote records.' }
        remedy: { type: string }
    Statuses:
      type: object
      required: [pipelines]
      properties:
        pipelines: { type: array, items: { $ref: '#/components/schemas/Status' } }
    Status:
      type: object
      required: [pipeline, table, state, paused, lastLoadAt, lastFile, filesWaiting, filesFailed, problem]
      properties:
        pipeline: { type: string }
        table: { type: [string, 'null'] }
        state: { enum: [ok, waiting, paused, late, failing, broken] }
        paused: { type: boolean }
        lastLoadAt: { type: [string, 'null'], format: date-time }
        lastFile: { type: [string, 'null'] }
        filesWaiting: { type: integer }
        filesFailed: { type: integer }
        problem: { oneOf: [{ $ref: '#/components/schemas/Problem' }, { type: 'null' }] }
    FilePage:
      type: object
      required: [files, next]
      properties:
        files: { type: array, items: { $ref: '#/components/schemas/FileState' } }
        next: { type: [string, 'null'], description: 'The URL of the following page.' }
    FileState:
      type: object
      required: [path, status, at, runId, rowsLoaded, rowsRejected, error]
      properties:
        path: { type: string }
        status: { $ref: '#/components/schemas/FileStateName' }
        at: { type: string, format: date-time }
        runId: { type: [string, 'null'] }
        rowsLoaded: { type: integer }
        rowsRejected: { type: integer }
        error: { oneOf: [{ $ref: '#/components/schemas/Problem' }, { type: 'null' }] }
    RunPage:
      type: object
      required: [runs, next]
      properties:
        runs: { type: array, items: { $ref: '#/components/schemas/Run' } }
        next: { type: [string, 'null'], description: 'The URL of the following page.' }
    Run:
      type: object
      required:
        [
          formatVersion,
          id,
          pipeline,
          table,
          status,
          trigger,
          engine,
          engineRuns,
          createdAt,
          finishedAt,
          steps,
          batches,
          fullRefresh,
          rowsRead,
          rowsLoaded,
          rowsRejected,
          rowsFiltered,
          rowsSuperseded,
          files,
          filesAlreadyLoaded,
          warnings,
          error,
          rejectFiles,
        ]
      properties:
        formatVersion: { type: integer }
        id: { type: string }
        pipeline: { type: string }
        table: { type: [string, 'null'] }
        status: { $ref: '#/components/schemas/RunStatus' }
        trigger: { enum: [cli, http, event] }
        engine: { type: [string, 'null'] }
        engineRuns: { type: array, items: { type: string }, description: 'The pages of its Databricks runs.' }
        createdAt: { type: string, format: date-time }
        finishedAt: { type: [string, 'null'], format: date-time }
        steps:
          { type: object, additionalProperties: { type: number }, description: Milliseconds in each step. }
        batches: { type: integer }
        fullRefresh: { type: boolean }
        action: { enum: [unload, reload, skip, pause, resume] }
        rebuilt: { type: string, description: "Why a repair read the table's other files again." }
        rowsRead: { type: integer }
        rowsLoaded: { type: integer }
        rowsRejected: { type: integer }
        rowsFiltered: { type: integer }
        rowsSuperseded: { type: integer }
        rowsDeleted: { type: integer }
        files: { type: array, items: { $ref: '#/components/schemas/FileResult' } }
        filesAlreadyLoaded: { type: integer }
        warnings: { type: array, items: { type: string } }
        error: { oneOf: [{ $ref: '#/components/schemas/Problem' }, { type: 'null' }] }
        after: { type: array, items: { $ref: '#/components/schemas/AfterResult' } }
        rejectFiles: { type: array, items: { type: string } }
        progress: { type: [object, 'null'], description: 'Until the run has ended, and not in a list.' }
    FileResult:
      type: object
      required:
        [path, status, rowsRead, rowsLoaded, rowsRejected, rowsFiltered, rowsSuperseded, warnings, error]
      properties:
        path: { type: string }
        status: { enum: [loaded, skipped, superseded, empty, ignored, failed, unloaded] }
        rowsRead: { type: integer }
        rowsLoaded: { type: integer }
        rowsRejected: { type: integer }
        rowsFiltered: { type: integer }
        rowsSuperseded: { type: integer }
        rowsDeleted: { type: integer }
        warnings: { type: array, items: { type: string } }
        error: { oneOf: [{ $ref: '#/components/schemas/Problem' }, { type: 'null' }] }
    AfterResult:
      type: object
      required: [file, status, ms]
      properties:
        file: { type: string }
        status: { enum: [ran, waiting, failed] }
        ms: { type: number }
    DryRun:
      type: object
      required:
        [
          dryRun,
          pipeline,
          table,
          status,
          fullRefresh,
          rowsRead,
          rowsLoaded,
          rowsRejected,
          rowsFiltered,
          rowsSuperseded,
          rowsDeleted,
          files,
          filesAlreadyLoaded,
          warnings,
          error,
          needsFullRefresh,
          pipelineChanged,
          change,
          rejects,
        ]
      properties:
        dryRun: { const: true }
        pipeline: { type: string }
        table: { type: [string, 'null'] }
        status: { $ref: '#/components/schemas/RunStatus' }
        fullRefresh: { type: boolean }
        action: { enum: [unload, reload, skip, pause, resume] }
        rebuilt: { type: string, description: "Why a repair read the table's other files again." }
        rowsRead: { type: integer }
        rowsLoaded: { type: integer }
        rowsRejected: { type: integer }
        rowsFiltered: { type: integer }
        rowsSuperseded: { type: integer }
        rowsDeleted: { type: integer }
        files: { type: array, items: { $ref: '#/components/schemas/FileResult' } }
        filesAlreadyLoaded: { type: integer }
        warnings: { type: array, items: { type: string } }
        error: { oneOf: [{ $ref: '#/components/schemas/Problem' }, { type: 'null' }] }
        needsFullRefresh: { type: boolean }
        pipelineChanged: { type: boolean }
        change: { $ref: '#/components/schemas/TableChange' }
        after: { type: array, items: { type: string } }
        rejects:
          { type: array, items: { $ref: '#/components/schemas/Reject' }, description: 'The first ten.' }
    TableChange:
      type: object
      required: [action, columnsAdded, columnsRemoved, rowsBefore, rowsAfter, rowsRemoved]
      properties:
        action: { enum: [none, create, rebuild, update] }
        columnsAdded: { type: array, items: { $ref: '#/components/schemas/Column' } }
        columnsRemoved: { type: array, items: { type: string } }
        columnsWidened: { type: array, items: { $ref: '#/components/schemas/Column' } }
        rowsBefore: { type: [integer, 'null'] }
        rowsAfter: { type: [integer, 'null'] }
        rowsRemoved: { type: integer }
    Column:
      type: object
      required: [name, type]
      properties:
        name: { type: string }
        type: { type: string }
    RejectPage:
      type: object
      required: [rejects, next]
      properties:
        rejects: { type: array, items: { $ref: '#/components/schemas/Reject' } }
        next: { type: [string, 'null'], description: 'The URL of the following page.' }
    Reject:
      type: object
      required: [file, line, reason, record]
      properties:
        file: { type: string }
        member: { type: string, description: 'Within a zip.' }
        sheet: { type: string, description: 'Within a workbook. The line is then the row.' }
        line: { type: integer }
        reason: { type: string }
        record: { type: string }
    Overview:
      type: object
      required: [project, lake, watching, canStartPipelines, pipelines]
      properties:
        project: { type: string }
        lake: { type: string }
        watching: { type: boolean }
        canStartPipelines: { type: boolean }
        pipelines:
          { type: array, items: { type: object, description: 'A Status, with running and recentRuns.' } }
    FoundFiles:
      type: object
      required: [files, more]
      properties:
        files: { type: array, items: { type: object, description: 'A FileState, with its pipeline.' } }
        more: { type: boolean }
    Activity:
      type: object
      required: [runs, days]
      properties:
        runs:
          { type: array, items: { type: object, description: 'The id, status, times and counts of a run.' } }
        days: { type: array, items: { type: object, description: 'day, rowsLoaded and rowsRejected.' } }
    Definition:
      type: object
      required: [file, text, summary]
      properties:
        file: { type: string }
        text: { type: string }
        summary:
          {
            type: [object, 'null'],
            description: 'description, source, table, mode, key, replacesAll and columns.',
          }
    Rows:
      type: object
      required: [columns, rows, more]
      properties:
        sql: { type: string }
        columns: { type: array, items: { type: object, description: 'name and numeric.' } }
        rows: { type: array, items: { type: array } }
        more: { type: boolean }
    RejectGroups:
      type: object
      required: [runId, pipeline, rowsRejected, isFinal, groups]
      properties:
        runId: { type: string }
        pipeline: { type: string }
        rowsRejected: { type: integer }
        isFinal: { type: boolean }
        groups: { type: array, items: { $ref: '#/components/schemas/RejectGroup' } }
    RejectGroup:
      type: object
      required: [id, column, reason, count, rejects]
      properties:
        id: { type: integer }
        column: { type: [string, 'null'] }
        reason: { type: string }
        count: { type: integer }
        rejects: { type: array, items: { $ref: '#/components/schemas/Reject' } }
    QueryRequest:
      type: object
      required: [sql]
      properties:
        sql: { type: string }
        format: { enum: [json, csv] }
      additionalProperties: false
    Upload:
      type: object
      required: [id, name, size, suggestedName]
      properties:
        id: { type: string }
        name: { type: string }
        size: { type: integer }
        suggestedName: { type: string }
    Destination:
      type: object
      properties:
        pipeline: { type: string }
        path: { type: string, description: In the lake. It goes with pipeline. }
        name: { type: string, description: Of a new pipeline. }
        existing:
          { enum: [replace], description: 'For land. Without it, a path that has other bytes is refused.' }
      additionalProperties: false
    Preview:
      type: object
      required: [pipeline, summary, result, read, columns, rows, rejects, pathIsTaken, draft]
      properties:
        pipeline: { type: string }
        summary:
          { type: object, description: 'description, source, table, mode, key, replacesAll and columns.' }
        result: { $ref: '#/components/schemas/FileResult' }
        read:
          {
            type: array,
            items: { type: object, description: 'A record as it is read: line, nth and fields.' },
          }
        columns: { type: array, items: { type: object, description: 'name and numeric.' } }
        rows: { type: array, items: { type: array } }
        rejects: { type: array, items: { $ref: '#/components/schemas/Reject' } }
        pathIsTaken: { type: boolean }
        draft: { type: [object, 'null'], description: 'For a new pipeline: text and notes.' }
    Landed:
      type: object
      required: [pipeline, path]
      properties:
        pipeline: { type: string }
        path: { type: string }
