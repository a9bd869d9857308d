tests:
  - name: sms/a short message is accepted and reported
    description: The service centre is the one of sms.smsc.
    clause: TS 24.229 5.4.3.2, TS 24.341 5.3.3.4.1
    needs: [subscribers, numbers, sms]
    after: [registration/a subscriber registers again]
    ues: {alice: {sms.status_report: false}, bob: {}}
    steps:
      - alice: {sms: {to: bob, text: imsue test}}
        or_unsupported: The core has no service centre at sms.smsc.
        on_status: 4xx, 501, 503, 6xx
      - bob: {expect_sms: imsue test}

  - name: sms/a long message in UCS-2 arrives whole
    clause: TS 24.229 5.4.3.3, TS 23.040 9.2.3.24.1
    needs: [subscribers, numbers, sms]
    after: [sms/a short message is accepted and reported]
    ues: {alice: {sms.status_report: false}, bob: {}}
    steps:
      - alice: {sms: {to: bob, text: "Этот текст не помещается в одно короткое сообщение, поэтому он идёт в двух частях."}}
        or_unsupported: The core has no service centre at sms.smsc.
        on_status: 4xx, 501, 503, 6xx
      - bob: {expect_sms: "Этот текст не помещается в одно короткое сообщение, поэтому он идёт в двух частях."}

  - name: transfer/blind
    clause: RFC 5589 6
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues:
      alice: {call.preconditions: false}
      bob: {call.preconditions: false, call.transfers_per_hour: 60}
      carol: {call.answer_after: 0s}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {transfer: carol}
        or_unsupported: The core does not allow REFER.
        on_status: 403, 405, 501, 603
      - carol: {expect: {message: ACK}}

  - name: transfer/after a consultation
    description: A core that does the transfer itself sends the target a re-INVITE, and any other an INVITE with Replaces.
    clause: RFC 5589 7
    needs: [subscribers]
    after: [transfer/blind]
    ues:
      alice: {call.preconditions: false}
      bob: {call.preconditions: false, call.transfers_per_hour: 60}
      carol: {}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {dial: carol}
      - carol: answer
      - alice: complete_transfer
        or_unsupported: The core does not allow a REFER with Replaces.
        on_status: 403, 405, 420, 501, 603

  - name: emergency/with a registration
    description: On a live network, this call reaches a real emergency centre.
    clause: TS 24.229 5.2.10.3
    only_if_named: emergency
    needs: [emergency]
    after: [registration/a subscriber registers again]
    ues: {alice: {}}
    steps:
      - alice: {dial: "urn:service:sos"}
      - alice: {expect_status: {code: 200, within: 15s}}
        or_unsupported: The core takes no emergency calls.
        on_status: 380, 403, 404, 416, 501
      - alice: hangup

  - name: emergency/without a registration
    description: On a live network, this call reaches a real emergency centre.
    clause: TS 24.229 5.2.10.2
    only_if_named: emergency
    needs: [emergency]
    ues: {alice: {registration.enabled: false}}
    steps:
      - alice: {dial: "urn:service:sos"}
      - alice: {expect_status: 200}
        or_unsupported: The core takes no emergency calls without a registration.
        on_status: 380, 403, 404, 416, 501
      - alice: hangup
