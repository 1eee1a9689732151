param location string
param insightsName string
param topicId string
param email string
param backlogMinutes int

var insightsId = resourceId('Microsoft.Insights/components', insightsName)
var events = loadTextContent('events.kql')

var logAlerts = [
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
]

resource onCall 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: 'lakeload-on-call'
  location: 'global'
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
    kind: 'LogAlert'
    properties: {
      description: alert.description
      severity: alert.severity
      enabled: true
      scopes: [insightsId]
      evaluationFrequency: 'PT5M'
      // Wider than the frequency, since log lines arrive minutes late.
      windowSize: 'PT15M'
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
