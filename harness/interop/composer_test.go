//go:build interop

package interop

import (
	"os/exec"
	"slices"
	"testing"
)

// composer returns what makes the commands for a file in deploy, whose project ends with the test.
// Its builds find the layers of the image just built.
func composer(t *testing.T, file, builder string, variables ...string) func(args ...string) *exec.Cmd {
	command := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		command = []string{"docker-compose"}
	}
	command = append(command, "--file", checkout+"/deploy/"+file, "--project-name", uniqueName("compose"))
	compose := func(args ...string) *exec.Cmd {
		return withEnv(exec.Command(command[0], slices.Concat(command[1:], args)...), append(variables, "BUILDER="+builder, "VERSION="+imageVersion)...)
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(output(t, compose("logs")))
		}
		output(t, compose("--profile", "afterwards", "down", "--rmi", "local"))
	})
	return compose
}
