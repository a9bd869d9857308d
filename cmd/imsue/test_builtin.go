package main

import "github.com/imsue/imsue/ue/coretest"

// builtinTests returns the files of the built-in suite.
func builtinTests() []coretest.File {
	return []coretest.File{{Name: "built-in", Data: []byte(`tests:
  - name: a subscriber registers
    clause: TS 24.229 5.4.1.2
    ues: {alice: {}}
    steps:
      - alice: register
      - alice: {expect_status: 200}
`)}}
}
