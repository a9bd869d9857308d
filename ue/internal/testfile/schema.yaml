# The JSON Schema of a test file. schema.go adds the needs, the rules, the keys of the configuration and the steps of a scenario.
$schema: http://json-schema.org/draft-07/schema#
description: Tests of an IMS core, for imsue test
type: object
required: [tests]
additionalProperties: false
patternProperties: &extensions
  ^x-: {description: "ignored, and so a place for anchors"}
properties:
  tests: {description: "the tests, in the order in which they run", type: array, minItems: 1, items: {$ref: "#/definitions/test"}}
  needs: {description: what every test of this file needs, allOf: [$ref: "#/definitions/needs"]}
  waive: {description: the rules that the core may break in every test of this file, allOf: [$ref: "#/definitions/rules"]}

definitions:
  test:
    type: object
    required: [name, ues, steps]
    additionalProperties: false
    patternProperties: *extensions
    properties:
      name: {description: "what the test shows, unique in its file", type: &text [string, number], minLength: 1}
      description: {description: "one or two sentences, which a failure shows", type: *text}
      clause: {description: "the specification that the test follows, such as TS 24.229 5.4.1.2", type: *text}
      only_if_named: {description: "the test runs only if --run has this word; with true, its whole name", type: [string, boolean]}
      after: {description: the earlier tests without whose success this one is left out, type: [string, array], items: {type: *text}}
      needs: {description: what the test is skipped without, allOf: [$ref: "#/definitions/needs"]}
      waive: {description: the rules that the core may break in this test, allOf: [$ref: "#/definitions/rules"]}
      ues:
        description: the roles, which take the configuration's subscribers in order
        type: object
        minProperties: 1
        propertyNames: {pattern: &name "^[A-Za-z][A-Za-z0-9_-]{0,39}$", not: {enum: [wait, or_unsupported, or_pass, on_status]}}
        additionalProperties: {$ref: "#/definitions/role"}
      steps: {description: "what the roles do, one after the other", allOf: [$ref: "#/definitions/steps"]}

  needs: {anyOf: [{type: array, items: {$ref: "#/definitions/need"}}, $ref: "#/definitions/need"]}
  rules: {anyOf: [{type: array, items: {$ref: "#/definitions/rule"}}, $ref: "#/definitions/rule"]}

  role:
    description: keys of the configuration, which lie over those of the role's subscriber
    type: [object, "null"]
    additionalProperties: false
    properties:
      same_as: {description: the earlier role of whose subscriber this one is a second device, type: string}
      stale_sqn: {description: "the USIM finds the first challenge stale, and so resynchronises", type: boolean}

  steps:
    type: array
    minItems: 1
    items: {if: {type: array}, then: {$ref: "#/definitions/steps"}, else: {$ref: "#/definitions/step"}}
  step:
    description: a role with its action, or a wait
    type: object
    minProperties: 1
    properties:
      wait: {description: how long all roles wait, allOf: [$ref: "#/definitions/duration"]}
      or_unsupported: {description: "if this step fails, the test ends as not supported, with this reason", type: string}
      or_pass: {description: "if this step fails, the test ends as passed, with this reason", type: string}
      on_status: {description: or_unsupported or or_pass holds only after one of these statuses, allOf: [$ref: "#/definitions/statuses"]}
    additionalProperties: {$ref: "#/definitions/action"}
    # Exactly one key is a role or a wait.
    if: {anyOf: &alternatives [required: [or_unsupported], required: [or_pass]]}
    then:
      oneOf: *alternatives
      if: {required: [on_status]}
      then: {minProperties: 3, maxProperties: 3}
      else: {minProperties: 2, maxProperties: 2}
    else: {maxProperties: 1, not: {required: [on_status]}}

  action: {if: {type: object}, then: {$ref: "#/definitions/actionWithValue"}, else: {$ref: "#/definitions/bareAction"}}
  bareAction:
    enum: [switch_off]
  actionWithValue:
    minProperties: 1
    maxProperties: 1
    additionalProperties: false
    properties:
      expect:
        description: Check a message that the role has received, or wait for one
        if: {type: object}
        then: {$ref: "#/definitions/expect"}
        else: {$ref: "#/definitions/message"}
      expect_status:
        description: Check the status of the role's last action, which may then fail
        if: {type: object}
        then:
          required: [code]
          additionalProperties: false
          properties: {code: {$ref: "#/definitions/statuses"}, within: {$ref: "#/definitions/duration"}}
        else: {$ref: "#/definitions/statuses"}
      expect_codec:
        description: Check the audio codec that the call has agreed on
        if: {type: object}
        then:
          required: [codec]
          additionalProperties: false
          properties: {codec: {$ref: "#/definitions/codec"}, call: {type: integer, minimum: 1}, within: {$ref: "#/definitions/duration"}}
        else: {$ref: "#/definitions/codec"}

  expect:
    required: [message]
    additionalProperties: false
    dependencies: {param: [header]}
    properties:
      message: {$ref: "#/definitions/message"}
      header: {description: look at this header, type: string}
      param: {description: look at this parameter of the header, type: string}
      body: {description: look at the body, type: boolean}
      uri: {description: look at the Request-URI, type: boolean}
      is: {description: "it equals this value, compared as SIP compares it", type: &any [string, number, boolean]}
      contains: {description: it contains this text, type: *any}
      matches: {description: it matches this regular expression, type: *text}
      at_least: {description: the number at its start is at least this, anyOf: &number [{type: integer, minimum: 0}, $ref: "#/definitions/variable"]}
      at_most: {description: the number at its start is at most this, anyOf: *number}
      absent: {description: turn the check round, type: boolean}
      sent: {description: look at what the role has sent, type: boolean}
      new: {description: look only at the messages since the last action, type: boolean}
      nth: {description: "look only at the message of its kind with this number, from 1", type: integer, minimum: 1}
      within: {description: how long to wait for the message, allOf: [$ref: "#/definitions/duration"]}
      save: {description: "keep the value, which later steps use as ${NAME}", type: string, pattern: *name}

  message:
    description: a method, a status or both, such as INVITE, 4xx or 183 INVITE
    type: [string, integer]
    pattern: '^([1-6]([0-9]{2}|xx)( +[A-Za-z-]+)?|[A-Za-z-]+)$|\$\{'
    minimum: 100
    maximum: 699
  statuses:
    description: a status such as 403, a class such as 4xx, none or failure; or several of them
    type: [string, integer, array]
    pattern: '^( *([1-6]([0-9]{2}|xx)|none|failure) *(,|$))+$|\$\{'
    minimum: 100
    maximum: 699
    minItems: 1
    items: {$ref: "#/definitions/statuses"}
  variable: {description: "a text with a value such as ${bob.number}", type: string, pattern: '\$\{'}
