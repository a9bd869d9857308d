//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type outcomes struct{ Attempted, Succeeded, Failed int }

type loadReport struct {
	Registrations, Reregistrations, Deregistrations, Calls, Holds outcomes
	Delays                                                        loadDelays
	Generator                                                     struct{ Lag histogram }
	Shards                                                        struct{ Present, Missing []int }
	Media                                                         struct {
		Sent     int `json:"packets_sent"`
		Received int `json:"packets_received"`
		Lost     int `json:"packets_lost"`
		OneWay   int `json:"one_way"`
	}
}

// runLoad expects the run to pass.
func runLoad(t *testing.T, flags string, settings ...string) (r loadReport) {
	t.Helper()
	settings = slices.Concat(alice.credentials, []string{"network.pcscf=" + pcscf, "api.listen=off"}, settings)
	check(t, json.Unmarshal([]byte(run(t, imsue, slices.Concat([]string{"load", "--report=-"}, strings.Fields(flags), setFlags(settings...))...)), &r))
	return r
}

func TestLoadThroughKamailio(t *testing.T) {
	isolate(t)
	startLab(t)
	r := runLoad(t, "--register-rate 40 --rate 10 --calls 20 --hold-time 1500ms --hold-share 100% --reregister-rate 4",
		"subscriber.count=40", "network.local_ip=127.0.10.128/25", "registration.ipsec=off")
	if r.Registrations.Succeeded != 40 || r.Reregistrations.Succeeded < 4 || r.Calls.Succeeded != 20 || r.Holds.Succeeded != 40 ||
		r.Media.Received < 20*2*25 || r.Media.Lost+r.Media.OneWay > 0 {
		t.Errorf("%+v", r)
	}
}

// From 64 streams on, RTP leaves in batches: by a raw socket, or by one that the addresses share.
func TestTsharkReadsBatchedStreams(t *testing.T) {
	t.Parallel()
	const calls = 100
	for name, address := range map[string]string{"one address": alice.address, "an address each": "127.0.10.128/25"} {
		t.Run(name, func(t *testing.T) {
			isolate(t)
			wire := startCapture(t, amrWB, bandwidthEfficient)
			sipp := start(t, "sipp", "-sf", filepath.Join(checkout, "scripts/sipp/callee.xml"), "-m", fmt.Sprint(calls), "-nostdin", "-i", pcscf, "-p", "5060", "-mi", pcscf)
			await(t, "SIPp's port", func() bool { return run(t, "ss", "-Hlun", "src", pcscf+":5060") != "" })
			r := runLoad(t, fmt.Sprint("--to +15550002 --rate 200 --hold-time 1500ms --calls ", calls),
				"subscriber.count=100", "network.local_ip="+address, "registration.enabled=false", "network.udp_limit=0")
			sipp.awaitExit(0)
			wire.stop()

			offered := map[string]bool{}
			for _, row := range wire.fields(`sip.Method == "INVITE"`, "sdp.connection_info.address", "sdp.media.port") {
				offered[strings.Join(row, ":")] = true
			}
			// The kernel leaves its own checksums on loopback unfinished, so only ours can be right.
			wire.options = append(wire.options, "-o", "udp.check_checksum:TRUE")
			last, summed := map[string]uint64{}, 0
			packets := wire.fields("rtp", "ip.src", "udp.srcport", "rtp.seq", "udp.checksum.status")
			for _, row := range packets {
				source, sequence := row[0]+":"+row[1], number(t, row[2])
				if before, seen := last[source]; !offered[source] || seen && sequence != (before+1)%(1<<16) {
					t.Fatalf("packet %d from %s follows %d; that source was offered: %t", sequence, source, before, offered[source])
				}
				if last[source] = sequence; row[3] == "1" {
					summed++
				}
			}
			if len(last) != calls || len(packets) != r.Media.Sent || r.Media.OneWay != calls {
				t.Errorf("tshark has %d packets in %d streams; the report has %+v", len(packets), len(last), r.Media)
			}
			if address == alice.address && summed < len(packets)/3 {
				t.Errorf("%d of %d packets have a checksum of ours that is right", summed, len(packets))
			}
		})
	}
}

func TestLoadAgainstASecondProcessOverESP(t *testing.T) {
	isolate(t)
	start(t, imsue, "core", "--listen", pcscf, "--set", "log.level=warn")
	far := party{bob.address, "+15550001001", aka("001010000001001")}
	callees := startUE(t, far, "subscriber.count=80", "registration.ipsec=required")
	await(t, "the callees", func() bool { return registrations(callees.log()) >= 80 })
	r := runLoad(t, "--to +15550001001 --to-count 80 --rate 80 --calls 80 --hold-time 2s",
		"subscriber.count=80", "network.local_ip="+alice.address, "registration.ipsec=required")
	if r.Calls.Succeeded != 80 || r.Media.Received < 80*90 || r.Media.Lost+r.Media.OneWay > 0 {
		t.Errorf("%+v", r)
	}
	callees.terminate()
}

// testLoadCompose runs deploy/load/compose.yaml as it is, and kills one shard.
func testLoadCompose(t *testing.T, builder string) {
	reports := t.TempDir()
	compose := composer(t, "load/compose.yaml", builder, "REPORTS="+reports, "DURATION=3s")
	container := func(service string) string {
		return strings.TrimSpace(output(t, compose("ps", "--all", "--quiet", service)))
	}
	output(t, withEnv(compose("up", "--detach", "shard1"), "DURATION=1h")) // so that it cannot end by itself
	victim := container("shard1")
	output(t, compose("up", "--detach", "shard0", "shard2"))
	docker(t, "kill", victim)
	if statuses := strings.Fields(docker(t, "wait", container("shard0"), victim, container("shard2"))); !slices.Equal(statuses, []string{"0", "137", "0"}) {
		t.Fatalf("the shards ended with %v", statuses)
	}
	merge := compose("run", "--rm", "merge")
	text, _ := merge.CombinedOutput() // its status is checked
	if merge.ProcessState.ExitCode() != 1 || !strings.Contains(string(text), "shard 1/3 is missing") || !strings.Contains(string(text), "400 UEs") {
		t.Errorf("merge: %v\n%s", merge.ProcessState, text)
	}
	find(t, `calls +(60) +60 +0`, string(text))
	find(t, "(shard 1/3 is missing)", string(readFile(t, filepath.Join(reports, "all.html"))))
}
