// Signalbox 0.2.0, saved by "npm run fixture".

export declare const elements: {
  process(takes: {
    'sb:concurrent'?: 'true' | 'false' | '1' | '0';
    'sb:targetType'?: string;
    'sb:todo'?: string;
  }): void;
  task(takes: {
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  serviceTask(takes: {
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  sendTask(takes: {
    'sb:correlationKey'?: string;
    'sb:keep'?: string;
    'sb:payload'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  receiveTask(takes: {
    'sb:correlationKey'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
  }): void;
  userTask(takes: {
    'sb:assignee'?: string;
    'sb:candidates'?: string;
    'sb:due'?: string;
    'sb:instructions'?: string;
    'sb:resolutions'?: string;
    'sb:resultVariable'?: string;
    'sb:taskType'?: 'approve' | 'review' | 'accomplish';
    'sb:team'?: string;
    'sb:todo'?: string;
  }): void;
  manualTask(takes: {
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  scriptTask(takes: {
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  businessRuleTask(takes: {
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  callActivity(takes: {
    'sb:resultVariable'?: string;
    'sb:return'?: string;
    'sb:target'?: string;
    'sb:targetType'?: string;
    'sb:todo'?: string;
  }): void;
  subProcess(takes: {
    'sb:resultVariable'?: string;
    'sb:return'?: string;
    'sb:target'?: string;
    'sb:targetType'?: string;
    'sb:todo'?: string;
  }): void;
  transaction(takes: {
    'sb:resultVariable'?: string;
    'sb:return'?: string;
    'sb:target'?: string;
    'sb:targetType'?: string;
    'sb:todo'?: string;
  }): void;
  adHocSubProcess(takes: {
    'sb:activate'?: string;
    'sb:resultVariable'?: string;
    'sb:return'?: string;
    'sb:target'?: string;
    'sb:targetType'?: string;
    'sb:todo'?: string;
  }): void;
  'message startEvent'(takes: {
    'sb:condition'?: string;
    'sb:correlationKey'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:where'?: string;
  }): void;
  'messageEventDefinition in startEvent'(takes: { 'sb:todo'?: string }): void;
  'signal startEvent'(takes: {
    'sb:condition'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:where'?: string;
  }): void;
  'signalEventDefinition in startEvent'(takes: { 'sb:todo'?: string }): void;
  'timer startEvent'(takes: {
    'sb:condition'?: string;
    'sb:resultVariable'?: string;
    'sb:timeZone'?: string;
    'sb:todo'?: string;
    'sb:where'?: string;
  }): void;
  'timerEventDefinition in startEvent'(takes: { 'sb:timeZone'?: string; 'sb:todo'?: string }): void;
  'conditional startEvent'(takes: {
    'sb:condition'?: string;
    'sb:on'?: 'create' | 'update' | 'save';
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:where'?: string;
  }): void;
  'conditionalEventDefinition in startEvent'(takes: { 'sb:todo'?: string }): void;
  'message intermediateCatchEvent'(takes: {
    'sb:correlationKey'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
  }): void;
  'messageEventDefinition in intermediateCatchEvent'(takes: { 'sb:todo'?: string }): void;
  'signal intermediateCatchEvent'(takes: {
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
  }): void;
  'signalEventDefinition in intermediateCatchEvent'(takes: { 'sb:todo'?: string }): void;
  'timer intermediateCatchEvent'(takes: {
    'sb:resultVariable'?: string;
    'sb:timeZone'?: string;
    'sb:todo'?: string;
  }): void;
  'timerEventDefinition in intermediateCatchEvent'(takes: {
    'sb:timeZone'?: string;
    'sb:todo'?: string;
  }): void;
  'conditional intermediateCatchEvent'(takes: {
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
  }): void;
  'conditionalEventDefinition in intermediateCatchEvent'(takes: { 'sb:todo'?: string }): void;
  'message boundaryEvent'(takes: {
    'sb:correlationKey'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
  }): void;
  'messageEventDefinition in boundaryEvent'(takes: { 'sb:todo'?: string }): void;
  'signal boundaryEvent'(takes: { 'sb:resultVariable'?: string; 'sb:todo'?: string }): void;
  'signalEventDefinition in boundaryEvent'(takes: { 'sb:todo'?: string }): void;
  'timer boundaryEvent'(takes: {
    'sb:resultVariable'?: string;
    'sb:timeZone'?: string;
    'sb:todo'?: string;
  }): void;
  'timerEventDefinition in boundaryEvent'(takes: {
    'sb:timeZone'?: string;
    'sb:todo'?: string;
  }): void;
  'conditional boundaryEvent'(takes: { 'sb:resultVariable'?: string; 'sb:todo'?: string }): void;
  'conditionalEventDefinition in boundaryEvent'(takes: { 'sb:todo'?: string }): void;
  'message intermediateThrowEvent'(takes: {
    'sb:correlationKey'?: string;
    'sb:keep'?: string;
    'sb:payload'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  'messageEventDefinition in intermediateThrowEvent'(takes: { 'sb:todo'?: string }): void;
  'signal intermediateThrowEvent'(takes: {
    'sb:payload'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
  }): void;
  'signalEventDefinition in intermediateThrowEvent'(takes: { 'sb:todo'?: string }): void;
  'message endEvent'(takes: {
    'sb:correlationKey'?: string;
    'sb:keep'?: string;
    'sb:payload'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
    'sb:action'?: string;
    '<sb:parameter>'?: string;
  }): void;
  'messageEventDefinition in endEvent'(takes: { 'sb:todo'?: string }): void;
  'signal endEvent'(takes: {
    'sb:payload'?: string;
    'sb:resultVariable'?: string;
    'sb:todo'?: string;
  }): void;
  'signalEventDefinition in endEvent'(takes: { 'sb:todo'?: string }): void;
  message(takes: { 'sb:correlationKey'?: string; 'sb:todo'?: string }): void;
  multiInstanceLoopCharacteristics(takes: {
    'sb:collection'?: string;
    'sb:element'?: string;
    'sb:outputCollection'?: string;
    'sb:outputElement'?: string;
    'sb:todo'?: string;
  }): void;
  'sb:parameter'(takes: { expression?: string; text?: string; value?: string }): void;
};

export declare const actions: {
  'sb:createRecord'(
    parameters: {
      entity: string;
      'values.*'?: string;
    },
    needsOneOf: string,
  ): 'result';
  'sb:createRelated'(
    parameters: {
      link: string;
      record?: string;
      'values.*'?: string;
    },
    needsOneOf: string,
  ): 'result';
  'sb:update'(
    parameters: {
      record?: string;
      link?: string;
      where?: string;
      'values.*'?: string;
    },
    needsOneOf: string,
  ): void;
  'sb:link'(
    parameters: {
      link: string;
      other: string;
      record?: string;
      'columns.*'?: string;
    },
    needsOneOf: string,
  ): void;
  'sb:unlink'(
    parameters: {
      link: string;
      other: string;
      record?: string;
    },
    needsOneOf: string,
  ): void;
  'sb:assign'(
    parameters: {
      rule: string;
      record?: string;
      link?: string;
      where?: string;
      users?: string;
      team?: string;
      attribute?: string;
      busy?: string;
    },
    needsOneOf: 'users' | 'team',
  ): 'result';
  'sb:notify'(
    parameters: {
      message: string;
      record?: string;
      users?: string;
      team?: string;
      followers?: string;
    },
    needsOneOf: 'users' | 'team' | 'followers',
  ): void;
  'sb:follow'(
    parameters: {
      record?: string;
      link?: string;
      where?: string;
      users?: string;
      team?: string;
    },
    needsOneOf: 'users' | 'team',
  ): void;
  'sb:startProcess'(
    parameters: {
      flowchart: string;
      record?: string;
      link?: string;
      where?: string;
      startEvent?: string;
      'variables.*'?: string;
    },
    needsOneOf: string,
  ): 'result';
  'sb:triggerRule'(
    parameters: {
      rule: string;
      record?: string;
      link?: string;
      where?: string;
      delay?: string;
    },
    needsOneOf: string,
  ): void;
  'sb:broadcast'(
    parameters: {
      signal: string;
      record?: string;
      link?: string;
      where?: string;
      payload?: string;
    },
    needsOneOf: string,
  ): void;
  'sb:http'(
    parameters: {
      url: string;
      method?: string;
      body?: string;
      contentType?: string;
      'headers.*'?: string;
      'query.*'?: string;
    },
    needsOneOf: string,
  ): 'result';
  'sb:email'(
    parameters: {
      to: string;
      subject: string;
      text?: string;
      html?: string;
      cc?: string;
      bcc?: string;
      from?: string;
      replyTo?: string;
      record?: string;
    },
    needsOneOf: 'text' | 'html',
  ): 'result';
};
