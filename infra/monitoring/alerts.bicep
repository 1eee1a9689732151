import { tagSet } from '../types.bicep'

param location string
param tags tagSet
param insightsName string
param topicId string
param email string
param backlogMinutes int

@description('The namespace, and those of its hubs that a pipeline reads.')
param streams { namespaceId: string, hubs: string[] }

var insightsId = resourceId('Microsoft.Insights/components', insightsName)
var events = loadTextContent('events.kql')

type logAlert = {
  name: string
  description: string
  severity: int
  query: string
  splitBy: string[]
  window: string?
  frequency: string?
}

var logAlerts logAlert[] = [
  {
    name: 'failed-run'
    description: 'A run failed. The Failures table of the lakeload workbook has the reason.'
    severity: 1
    query: '${events}${loadTextContent('alerts/failed-run.kql')}'
    splitBy: ['Pipeline']
  }
  {
    name: 'needs-attention'
    description: 'A pipeline is late, failing or broken. Run lakeload status, or see the top of the lakeload workbook.'
    severity: 1
    query: '${events}${loadTextContent('alerts/needs-attention.kql')}'
    splitBy: ['Pipeline']
  }
  {
    name: 'backlog'
    description: 'A file has waited more than ${backlogMinutes} minutes. The lakeload workbook shows what is being retried.'
    severity: 2
    query: '${events}${replace(loadTextContent('alerts/backlog.kql'), '{BacklogMinutes}', string(backlogMinutes))}'
    splitBy: ['Pipeline']
  }
  {
    name: 'poison'
    description: 'An event from the lake could not be handled. Its file loads with the next sweep that succeeds.'
    severity: 2
    query: loadTextContent('alerts/poison.kql')
    splitBy: []
  }
  {
    name: 'failing-function'
    description: 'A function fails every time. See Failures in Application Insights, and run lakeload doctor.'
    severity: 1
    query: loadTextContent('alerts/failing-function.kql')
    splitBy: ['Function']
  }
  {
    name: 'failing-timer'
    description: 'The sweep or the daily clean-up keeps failing. See Failures in Application Insights.'
    severity: 2
    query: loadTextContent('alerts/failing-timer.kql')
    splitBy: ['Function']
    window: 'P2D'
    frequency: 'PT15M'
  }
  {
    name: 'silent'
    description: 'The app has logged no tick for 15 minutes, so it is stopped or its timers are frozen. Restart it.'
    severity: 1
    query: '${events}${loadTextContent('alerts/silent.kql')}'
    splitBy: []
  }
]

resource onCall 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: 'lakeload-on-call'
  location: 'global'
  tags: tags
  properties: {
    groupShortName: 'lakeload'
    enabled: true
    emailReceivers: empty(email) ? [] : [{ name: 'on-call', emailAddress: email, useCommonAlertSchema: true }]
  }
}

resource fromLogs 'Microsoft.Insights/scheduledQueryRules@2023-12-01' = [
  for alert in logAlerts: {
    name: 'lakeload-${alert.name}'
    location: location
    tags: tags
    kind: 'LogAlert'
    properties: {
      description: alert.description
      severity: alert.severity
      enabled: true
      scopes: [insightsId]
      evaluationFrequency: alert.?frequency ?? 'PT5M'
      // Wider than the frequency, since log lines arrive minutes late.
      windowSize: alert.?window ?? 'PT15M'
      autoMitigate: true
      // A new workspace has no tables yet.
      skipQueryValidation: true
      criteria: {
        allOf: [
          {
            query: alert.query
            timeAggregation: 'Count'
            operator: 'GreaterThan'
            threshold: 0
            dimensions: map(alert.splitBy, column => { name: column, operator: 'Include', values: ['*'] })
          }
        ]
      }
      actions: { actionGroups: [onCall.id] }
    }
  }
]

resource deadLetters 'Microsoft.Insights/metricAlerts@2018-03-01' = {
  name: 'lakeload-dead-letters'
  location: 'global'
  tags: tags
  properties: {
    description: 'Event Grid could not put an event from the lake into the queue. Files still load, with the sweep.'
    severity: 2
    enabled: true
    scopes: [topicId]
    evaluationFrequency: 'PT5M'
    windowSize: 'PT15M'
    criteria: {
      'odata.type': 'Microsoft.Azure.Monitor.SingleResourceMultipleMetricCriteria'
      allOf: [
        {
          name: 'dead-letters'
          criterionType: 'StaticThresholdCriterion'
          metricNamespace: 'Microsoft.EventGrid/systemTopics'
          metricName: 'DeadLetteredCount'
          timeAggregation: 'Total'
          operator: 'GreaterThan'
          threshold: 0
        }
      ]
    }
    actions: [{ actionGroupId: onCall.id }]
  }
}

// A listener that never starts logs nothing. A rule with two conditions can look at only one hub.
resource unreadHubs 'Microsoft.Insights/metricAlerts@2018-03-01' = [
  for hub in streams.hubs: {
    name: 'lakeload-unread-hub-${hub}'
    location: 'global'
    tags: tags
    properties: {
      description: 'Events reach the hub ${hub}, and none is read. They are lost once they outlive its retention.'
      severity: 1
      enabled: true
      scopes: [streams.namespaceId]
      evaluationFrequency: 'PT5M'
      windowSize: 'PT30M'
      criteria: {
        'odata.type': 'Microsoft.Azure.Monitor.SingleResourceMultipleMetricCriteria'
        allOf: map(items({ IncomingMessages: 'GreaterThan', OutgoingMessages: 'LessThanOrEqual' }), test => {
          name: test.key
          criterionType: 'StaticThresholdCriterion'
          metricNamespace: 'Microsoft.EventHub/namespaces'
          metricName: test.key
          dimensions: [{ name: 'EntityName', operator: 'Include', values: [hub] }]
          timeAggregation: 'Total'
          operator: test.value
          threshold: 0
        })
      }
      actions: [{ actionGroupId: onCall.id }]
    }
  }
]
