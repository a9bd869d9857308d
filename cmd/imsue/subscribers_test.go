package main

import (
	"os"
	"testing"
)

// The keys are test sets 1 and 2 of TS 35.207. The core has OP where the UEs have OPc.
const (
	coreSubscribers = `imsi;ki;op;auth;msisdn;impi;password
001010000000001;465b5ce8b199b49faa5f0a2ee238a6bc;cdc202d5123e20f62b6d676ac72cb318;mil
310410000000027;0396eb317b6d1c36f19c1c84cd6ffd16;ff53bade17df5d4e793073ce9d7579fa;mil;+1 (555) 000-0001
001010000000003;0396eb317b6d1c36f19c1c84cd6ffd16;;xor
;;;;;desk@ims.test;secret
`
	ueSubscribers = `[
{"imsi": "001010000000001", "ki": "465b5ce8b199b49faa5f0a2ee238a6bc", "opc": "cd63cb71954a9f4e48a5994e37a02baf"},
{"imsi": "310410000000027", "ki": "0396eb317b6d1c36f19c1c84cd6ffd16", "opc": "53c15671c60a4b731c55b4a441c0bde2"},
{"imsi": "001010000000003", "ki": "0396eb317b6d1c36f19c1c84cd6ffd16", "algorithm": "xor"}]`
)

func TestSubscriberFilesServeCoreAndUEs(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"core.csv": coreSubscribers, "ues.json": ueSubscribers} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	address := start(t, "core --listen 127.0.0.1:0 --set subscriber.file=core.csv").stderr.await(t, `the core is on ([0-9.:]+)`)
	ues := " --set api.listen=127.0.0.1:0 --set network.pcscf=" + address + " --set subscriber.file="
	expect(t, "config check"+ues+"ues.json", 0, "3, from 001010000000001 to 001010000000003, in ues.json")
	expect(t, "config check"+ues+"core.csv", 0, "4, from 001010000000001 to desk@ims.test")
	const picked = "ues.json --set subscriber.imsi=001010000000003"
	expect(t, "config check"+ues+picked, 0, "1 of 3 in ues.json")
	expect(t, "load"+ues+picked, exitUsage, "subscriber.imsi picks 1 of the 3 in ues.json")
	expect(t, "conform --external"+ues+"ues.json", exitUsage, "pick it from ues.json")
	expect(t, "run"+ues+"core.csv --set subscriber.impi=desk@ims.test --set scenario=register", 0, "The scenario passed")

	api := start(t, "run"+ues+"ues.json").stderr.await(t, `http://([0-9.:]+)`)
	for _, position := range []string{"1", "2", "3"} {
		expect(t, "ctl register --api "+api+" --ue "+position, 0, " registered ")
	}
	// The first UE would have this number, if the file did not give it to the second.
	expect(t, "ctl dial +15550000001 --api "+api, 0, "active")
	expect(t, "ctl status --api "+api+" --ue 310410000000027", 0, "incoming")
}

func TestSettingsAndUEsThatComeAndGo(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("sims.csv", []byte("imsi,codecs,enabled\n001010000000001,,1\n001010000000002,PCMU,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	address := start(t, "core --listen 127.0.0.1:0").stderr.await(t, `the core is on ([0-9.:]+)`)
	ues := " --set api.listen=127.0.0.1:0 --set subscriber.file=sims.csv --set network.pcscf=" + address +
		" --set subscriber.k=465b5ce8b199b49faa5f0a2ee238a6bc --set subscriber.opc=cd63cb71954a9f4e48a5994e37a02baf"
	expect(t, "config check"+ues, 0, "media.codecs: for 1 of 2 UEs, first on line 3")
	expect(t, "config check"+ues, 0, `Warning: sims.csv:2: the column "enabled" is not used`)

	daemon := start(t, "run"+ues)
	api := " --api " + daemon.stderr.await(t, `http://([0-9.:]+)`)
	daemon.stderr.await(t, `(sims.csv:2: the column)`)
	expect(t, "ctl register --ue 2"+api, 0, " registered ")
	expect(t, "ctl add subscriber.imsi=001010000000003"+api, 0, " registered ")
	expect(t, "ctl dial +15550000002 --ue 3"+api, 0, "PCMU")
	expect(t, "ctl add 001010000000004"+api, exitUsage, "argument 1 is not of the form key=value")
	expect(t, "ctl remove"+api, exitUsage, "name the UE to remove")
	expect(t, "ctl remove 2"+api, 0, "unregistered")
	expect(t, "ctl status --ue 2"+api, 1, "it has been removed")
}
