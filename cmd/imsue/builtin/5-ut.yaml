# These change the subscribers' settings in the network, which are put back after each test.
tests:
  - name: ut/a setting outlives the registration
    description: The XCAP server is the one of ut.root.
    clause: TS 24.623 5.3.2
    needs: [subscribers, ut]
    after: [registration/a subscriber registers again]
    ues: {alice: {}, bob: {}}
    steps:
      - alice: register
      - alice: {change_setting: cfu on bob}
      - alice: deregister
      - alice: register
      - alice: {expect_setting: cfu on bob}

  - name: ut/all calls are forwarded
    clause: TS 24.604 4.5.2.6.3
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {}, carol: {}}
    steps:
      - bob: {change_setting: cfu on carol}
      - alice: {dial: bob}
      - carol: answer
      - alice: {expect_status: 200}
      - bob: {expect: {message: INVITE, absent: true, within: 100ms}}
      - alice: hangup

  - name: ut/a forwarded call has History-Info
    clause: TS 24.604 4.5.2.6.2
    needs: [subscribers, ut]
    after: [ut/all calls are forwarded]
    ues: {alice: {call.preconditions: false}, bob: {}, carol: {}}
    steps:
      - bob: {change_setting: cfu on carol}
      - alice: {dial: bob}
      - carol: {expect: {message: INVITE, nth: 1, header: History-Info, contains: cause=302}}

  - name: ut/the caller is told of a forwarding
    description: It assumes that the rule in the subscriber's document does not switch notify-caller off.
    clause: TS 24.604 4.5.2.6.4
    needs: [subscribers, ut]
    after: [ut/all calls are forwarded]
    ues: {alice: {call.preconditions: false}, bob: {}, carol: {}}
    steps:
      - bob: {change_setting: cfu on carol}
      - alice: {dial: bob}
      - alice: {expect: 181 INVITE}

  - name: ut/a call is forwarded on busy
    clause: TS 24.604 4.5.2.6.3
    needs: [subscribers, ut]
    after: [ut/all calls are forwarded]
    ues: {alice: {call.preconditions: false}, bob: {}, carol: {}}
    steps:
      - bob: {change_setting: cfb on carol}
        or_unsupported: The core does not let the subscriber set CFB.
      - alice: {dial: bob}
      - bob: {reject: 486}
      - carol: answer
      - alice: {expect_status: 200}

  - name: ut/a call is forwarded on no reply
    clause: TS 24.604 4.5.2.6.3
    needs: [subscribers, ut]
    after: [ut/all calls are forwarded]
    ues: {alice: {call.preconditions: false}, bob: {}, carol: {}}
    steps:
      - bob: {change_setting: {service: cfnr, active: true, target: carol, no_reply_timer: 5}}
        or_unsupported: The core does not let the subscriber set CFNR with a timer of 5 s.
      - alice: {dial: bob}
      - bob: {expect: INVITE}
      - carol: {expect: {message: INVITE, absent: true, within: 3s}}
      - bob: {expect: CANCEL}
      - carol: answer
      - alice: {expect_status: 200}

  - name: ut/a call is forwarded when not logged in
    clause: TS 24.604 4.5.2.6.3
    needs: [subscribers, ut]
    after: [ut/all calls are forwarded]
    ues: {alice: {call.preconditions: false}, bob: {}, carol: {}}
    steps:
      - bob: {change_setting: cfnl on carol}
        or_unsupported: The core does not let the subscriber set CFNL.
      - bob: deregister
      - alice: {dial: bob}
      - carol: answer
      - alice: {expect_status: 200}

  - name: ut/a loop of forwardings ends the call
    clause: TS 24.604 4.5.2.6.1
    needs: [subscribers, ut]
    after: [ut/all calls are forwarded]
    ues: {alice: {call.preconditions: false}, bob: {}, carol: {}}
    steps:
      - bob: {change_setting: cfu on carol}
      - carol: {change_setting: cfu on bob}
        or_pass: The core refuses the forwarding that closes the loop.
      - alice: {dial: bob}
      - alice: {expect_status: "4xx, 5xx, 6xx"}

  - name: ut/incoming calls are barred
    clause: TS 24.611 4.5.2.6.1
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {}}
    steps:
      - bob: {change_setting: baic on}
        or_unsupported: The core does not let the subscriber set BAIC.
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE, absent: true, within: 1s}}
      - alice: {expect_status: 603}
        or_unsupported: The core answers the call with an announcement.
        on_status: 200

  - name: ut/anonymous calls are rejected
    clause: TS 24.611 4.5.2.6.2
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {}}
    steps:
      - bob: {change_setting: acr on}
        or_unsupported: The core does not let the subscriber set ACR.
      - alice: {dial: {to: bob, anonymous: true}}
      - bob: {expect: {message: INVITE, absent: true, within: 1s}}
      - alice: {expect_status: 433}
        or_unsupported: The core answers the call with an announcement.
        on_status: 200

  - name: ut/outgoing calls are barred
    clause: TS 24.611 4.5.2.4.1
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {}}
    steps:
      - alice: {change_setting: baoc on}
        or_unsupported: The core does not let the subscriber set BAOC.
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE, absent: true, within: 1s}}
      - alice: {expect_status: 603}
        or_unsupported: The core answers the call with an announcement.
        on_status: 200

  - name: ut/OIR hides the caller
    clause: TS 24.607 4.5.2.4
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, identity/the callee sees who calls]
    ues: {alice: {call.preconditions: false, call.anonymous: false}, bob: {}}
    steps:
      - alice: {change_setting: oir on}
        or_unsupported: The core does not let the subscriber set OIR.
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE, header: P-Asserted-Identity, matches: "${alice.number}|${alice.uri}|${alice.impu}", absent: true}}

  - name: ut/without OIP the caller is not shown
    clause: TS 24.607 4.5.2.9
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, identity/the callee sees who calls]
    ues: {alice: {call.preconditions: false, call.anonymous: false}, bob: {}}
    steps:
      - bob: {change_setting: oip off}
        or_unsupported: The core does not let the subscriber set OIP.
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE, header: P-Asserted-Identity, matches: "${alice.number}|${alice.uri}|${alice.impu}", absent: true}}

  - name: ut/TIR hides the callee
    clause: TS 24.608 4.5.2.9
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, identity/the caller sees who answers]
    ues: {alice: {call.preconditions: false}, bob: {call.tir: false, call.anonymous: false}}
    steps:
      - bob: {change_setting: tir on}
        or_unsupported: The core does not let the subscriber set TIR.
      - alice: {dial: bob}
      - bob: answer
      - alice: {expect: {message: 200 INVITE, header: P-Asserted-Identity, matches: "${bob.number}|${bob.uri}|${bob.impu}", absent: true}}

  - name: ut/without TIP the callee is not shown
    clause: TS 24.608 4.5.2.4
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, identity/the caller sees who answers]
    ues: {alice: {call.preconditions: false}, bob: {call.tir: false, call.anonymous: false}}
    steps:
      - alice: {change_setting: tip off}
        or_unsupported: The core does not let the subscriber set TIP.
      - alice: {dial: bob}
      - bob: answer
      - alice: {expect: {message: 200 INVITE, header: P-Asserted-Identity, matches: "${bob.number}|${bob.uri}|${bob.impu}", absent: true}}

  - name: ut/without call waiting a second caller gets busy
    clause: TS 24.615 4.5.5.2
    needs: [subscribers, ut]
    after: [ut/a setting outlives the registration, calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {call.waiting: true}, carol: {call.preconditions: false}}
    steps:
      - bob: {change_setting: cw off}
        or_unsupported: The core does not let the subscriber set call waiting.
      - alice: {dial: bob}
      - bob: answer
      - carol: {dial: bob}
      - carol: {expect_status: 486}
        or_unsupported: The core diverts the call, or plays an announcement.
        on_status: 200

  - name: emergency/in spite of a barring
    description: On a live network, this call reaches a real emergency centre.
    clause: TS 24.611 4.5.2.4.1
    only_if_named: emergency
    needs: [ut, emergency]
    after: [ut/a setting outlives the registration, emergency/with a registration]
    ues: {alice: {}}
    steps:
      - alice: {change_setting: baoc on}
        or_unsupported: The core does not let the subscriber set BAOC.
      - alice: {dial: "urn:service:sos"}
      - alice: {expect_status: {code: 200, within: 15s}}
      - alice: hangup
