tests:
  - name: registration/a subscriber registers
    clause: TS 24.229 5.4.1.2.2
    needs: [registration]
    ues: {alice: {}}
    steps:
      - alice: register
      - alice: {expect_status: 200}

  - name: registration/a subscriber registers again
    description: Each later test does so. With IPsec, the UE then has the same address, and new ports and SPIs.
    clause: TS 24.229 5.4.1.2.1, TS 33.203 7.2
    after: [registration/a subscriber registers]
    ues: {alice: {}}
    steps:
      - alice: register
      - alice: deregister
      - alice: register

  - name: registration/the binding has an expiry
    description: The 200 lists the contact, for no longer than the UE has asked.
    clause: RFC 3261 10.3
    after: [registration/a subscriber registers again]
    ues: {alice: {registration.expires: 600000}}
    steps:
      - alice: {expect: {message: REGISTER, sent: true, header: Expires, save: asked}}
      - alice: {expect: {message: 200 REGISTER, header: Contact, param: expires, at_least: 1, at_most: "${asked}"}}

  - name: registration/the 200 has a Service-Route
    clause: TS 24.229 5.4.1.2.2F
    after: [registration/a subscriber registers again]
    ues: {alice: {}}
    steps:
      - alice: {expect: {message: 200 REGISTER, header: Service-Route, param: lr}}

  - name: registration/the 200 has P-Associated-URI
    clause: TS 24.229 5.4.1.2.2F
    after: [registration/a subscriber registers again]
    ues: {alice: {}}
    steps:
      - alice: {expect: {message: 200 REGISTER, header: P-Associated-URI, matches: "(?i)<(sips?|tel):"}}

  - name: registration/a 423 names an expiry that is granted
    clause: TS 24.229 5.4.1.2.3
    after: [registration/a subscriber registers again]
    ues: {alice: {registration.expires: 2}}
    steps:
      - alice: {register: {no_wait: true}}
      - alice: {expect: {message: 423 REGISTER}}
        or_unsupported: The core has no minimum above 2 s.
        on_status: 200
      - alice: {expect: {message: 423 REGISTER, nth: 1, header: Min-Expires, at_least: 3}}
      - alice: {expect_status: 200}

  - name: registration/a refresh is granted
    clause: TS 24.229 5.4.1.2.2
    after: [registration/a subscriber registers again]
    ues: {alice: {}}
    steps:
      - alice: register
      - alice: register
      - alice: {expect: {message: 200 REGISTER, new: true, header: Contact, param: expires, at_least: 1}}

  - name: registration/a deregistration removes the binding
    clause: TS 24.229 5.4.1.4
    after: [registration/a subscriber registers again]
    ues: {alice: {}}
    steps:
      - alice: {expect: {message: REGISTER, sent: true, header: Contact, matches: "<([^>;]+)", save: contact}}
      - alice: deregister
      - alice: {expect: {message: 200 REGISTER, new: true, header: Contact, matches: "${contact}[;>].*expires=[1-9]", absent: true}}

  - name: reg event/a subscription is notified
    clause: TS 24.229 5.4.2.1.1
    after: [registration/a subscriber registers again]
    ues: {alice: {registration.subscribe: true, mwi.subscribe: false}}
    steps:
      - alice: {expect: {message: 2xx SUBSCRIBE}}
        or_unsupported: The core takes no subscription to the reg event.
      - alice: {expect: {message: 2xx SUBSCRIBE, header: Expires}}
      - alice: {expect: {message: NOTIFY, header: Event, is: reg}}
      - alice: {expect: {message: NOTIFY, header: Subscription-State, matches: "(?i)^(active|pending)"}}

  - name: reg event/the first NOTIFY has the full state
    description: It shows the default identity, and an active contact.
    clause: TS 24.229 5.4.2.1.2
    after: [reg event/a subscription is notified]
    ues: {alice: {registration.subscribe: true, mwi.subscribe: false}}
    steps:
      - alice: {expect: {message: 2xx SUBSCRIBE}}
        or_unsupported: The core takes no subscription to the reg event.
      - alice: {expect: {message: NOTIFY, header: Content-Type, is: application/reginfo+xml}}
      - alice: {expect: {message: NOTIFY, body: true, matches: 'reginfo\s[^>]*state=.full'}}
      - alice: {expect: {message: NOTIFY, body: true, matches: 'aor=.${alice.uri}'}}
      - alice: {expect: {message: NOTIFY, body: true, matches: 'contact\s[^>]*state=.active'}}

  - name: reg event/another's registration cannot be watched
    clause: TS 24.229 5.4.2.1.1
    needs: [subscribers]
    after: [reg event/a subscription is notified]
    ues: {alice: {}, eve: {registration.subscribe: false}}
    steps:
      - eve:
          request:
            method: SUBSCRIBE
            to: ${alice.uri}
            headers: {Event: reg, Expires: "60", Accept: application/reginfo+xml}
      - eve: {expect_status: "4xx, 6xx"}
