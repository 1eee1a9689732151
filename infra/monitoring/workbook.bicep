import { tagSet } from '../types.bicep'

param location string
param tags tagSet
param insightsName string

var insightsId = resourceId('Microsoft.Insights/components', insightsName)
var events = loadTextContent('events.kql')
var prelude = '${events}${loadTextContent('chosen.kql')}'

var charts = [
  { title: 'Runs', view: 'barchart', query: loadTextContent('panels/runs.kql') }
  { title: 'Rows loaded', view: 'barchart', query: loadTextContent('panels/rows.kql') }
  { title: 'Seconds from arrival to commit', view: 'timechart', query: loadTextContent('panels/delay.kql') }
  { title: 'Seconds per step, in the average run', view: 'barchart', query: loadTextContent('panels/steps.kql') }
  { title: 'Files waiting', view: 'timechart', query: loadTextContent('panels/backlog.kql') }
]

var tables = [
  { title: 'Failures', query: loadTextContent('panels/failures.kql') }
  { title: 'Transient errors that were retried, in any pipeline', query: loadTextContent('panels/retries.kql') }
  { title: 'Runs with rejected records', query: loadTextContent('panels/rejects.kql') }
  { title: 'Latest runs', query: loadTextContent('panels/latest.kql') }
]

var fromLogs = {
  queryType: 0
  resourceType: 'microsoft.insights/components'
  timeContextFromParameter: 'TimeRange'
}

var hour = 3600000

var choices = {
  type: 9
  name: 'choices'
  content: {
    version: 'KqlParameterItem/1.0'
    style: 'pills'
    parameters: [
      {
        id: guid('TimeRange')
        version: 'KqlParameterItem/1.0'
        name: 'TimeRange'
        label: 'Time'
        type: 4
        isRequired: true
        value: { durationMs: 24 * hour }
        typeSettings: {
          allowCustom: true
          selectableValues: map([1, 4, 24, 168, 720], hours => { durationMs: hours * hour })
        }
      }
      {
        ...fromLogs
        id: guid('Pipeline')
        version: 'KqlParameterItem/1.0'
        name: 'Pipeline'
        type: 2
        isRequired: true
        multiSelect: true
        quote: '\''
        delimiter: ','
        value: ['value::all']
        typeSettings: { additionalResourceOptions: ['value::all'], selectAllValue: '*' }
        query: '${events}${loadTextContent('panels/pipelines.kql')}'
      }
    ]
  }
}

var databricksLink = {
  columnMatch: 'Databricks'
  formatter: 7
  formatOptions: { linkTarget: 'Url' }
}

func panel(title string, query string, width string, content object) object => {
  type: 3
  name: title
  customWidth: width
  content: { version: 'KqlItem/1.0', title: title, query: query, size: 0, noDataMessage: 'None.', ...content }
}

var panels = [
  panel(
    'Pipelines',
    '${prelude}${loadTextContent('panels/states.kql')}',
    '100',
    { ...fromLogs, visualization: 'table' }
  )
  ...map(charts, item => panel(item.title, '${prelude}${item.query}', '50', { ...fromLogs, visualization: item.view }))
  ...map(
    tables,
    item =>
      panel(item.title, '${prelude}${item.query}', '100', {
        ...fromLogs
        visualization: 'table'
        gridSettings: { filter: true, formatters: [databricksLink] }
      })
  )
]

resource workbook 'Microsoft.Insights/workbooks@2023-06-01' = {
  name: guid(insightsId, 'lakeload')
  location: location
  tags: tags
  kind: 'shared'
  properties: {
    displayName: 'lakeload'
    category: 'workbook'
    sourceId: insightsId
    serializedData: string({ version: 'Notebook/1.0', items: [choices, ...panels], fallbackResourceIds: [insightsId] })
  }
}

output id string = workbook.id
