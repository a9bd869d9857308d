//go:build interop

package interop

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestContainer(t *testing.T) {
	t.Parallel()
	const version = "v0.0.0-interop"
	image, builder := uniqueName("image"), importBuilder(t)
	docker(t, "build", "--network", "none", "--force-rm", "--tag", image,
		"--build-arg", "BUILDER="+builder, "--build-arg", "VERSION="+version, checkout)
	t.Cleanup(func() { docker(t, "rmi", image) })

	alone := []string{"run", "--rm", "--network", "none", image}
	if got := docker(t, append(alone, "version")...); !strings.Contains(got, version) {
		t.Errorf("the version is %q, want %s", got, version)
	}
	checkDemo(t, docker(t, append(alone, "demo")...))

	network := uniqueName("network")
	docker(t, "network", "create", "--internal", network)
	t.Cleanup(func() { docker(t, "network", "rm", network) })
	core := startContainer(t, network, image, "core", "--listen", "0.0.0.0:5060")
	awaitHealthy(t, core)

	var ues []remote
	for _, p := range []party{alice, bob} {
		name := startContainer(t, network, slices.Concat(envFlags(p.credentials...), envFlags("network.pcscf="+core), []string{image})...)
		awaitHealthy(t, name)
		ue := remote{t, []string{"docker", "exec", name, "imsue", "ctl"}}
		ue.awaitRegistered()
		ues = append(ues, ue)
		if uid := strings.Fields(docker(t, "top", name, "-o", "pid,uid"))[3]; uid == "0" {
			t.Errorf("%s runs as root", name)
		}
	}
	converse(ues[0], ues[1], bob.number, "AMR-WB")
}

func docker(t *testing.T, args ...string) string {
	t.Helper()
	return strings.TrimSpace(run(t, "docker", args...))
}

func uniqueName(kind string) string {
	return "imsue-interop-" + kind + "-" + strings.ToLower(rand.Text()[:8])
}

// importBuilder makes a stand-in for the golang image from this machine's Go and shell,
// with the modules in a proxy of files, so that the build needs no network.
func importBuilder(t *testing.T) string {
	t.Helper()
	modules := t.TempDir()
	output(t, withEnv(exec.Command("go", "mod", "download"), offlineModules(t, modules)...))
	links := map[string]string{"bin/sh": "/bin/sh", "proxy": modules + "/cache/download"}
	for _, library := range regexp.MustCompile(`/\S+`).FindAllString(run(t, "ldd", "/bin/sh"), -1) {
		links[library] = library
	}
	goroot := goEnv(t, "GOROOT")
	for _, name := range []string{"VERSION", "bin/go", "go.env", "lib", "pkg", "src"} {
		links["go/"+name] = filepath.Join(goroot, name)
	}
	root := t.TempDir()
	check(t, os.Mkdir(root+"/tmp", 0o700))
	check(t, os.CopyFS(root+"/cache", os.DirFS(buildCache))) // tar fails on what changes under it
	for name, target := range links {
		link := filepath.Join(root, name)
		check(t, os.MkdirAll(filepath.Dir(link), 0o700))
		check(t, os.Symlink(target, link))
	}
	archive := filepath.Join(t.TempDir(), "builder.tar")
	run(t, "tar", "--create", "--dereference", "--file", archive, "--directory", root,
		"--exclude=testdata", "--exclude=*_test.go", "--exclude=./go/src/cmd", ".")

	builder := uniqueName("builder")
	docker(t, "import", "--change", "LABEL "+builder+"=1",
		"--change", "ENV PATH=/go/bin:/bin HOME=/tmp GOCACHE=/cache GOPROXY=file:///proxy GOSUMDB=off", archive, builder)
	t.Cleanup(func() {
		docker(t, "image", "prune", "--force", "--filter", "label="+builder) // the build stage, which inherits the label
		docker(t, "rmi", builder)
	})
	return builder
}

func startContainer(t *testing.T, network string, args ...string) string {
	t.Helper()
	name := uniqueName("container")
	docker(t, append([]string{"create", "--name", name, "--network", network, "--read-only", "--cap-drop", "ALL"}, args...)...)
	t.Cleanup(func() {
		if t.Failed() {
			log, _ := exec.Command("docker", "logs", name).CombinedOutput() // an error shows in the output
			t.Logf("%s:\n%s", name, log)
		}
		docker(t, "rm", "--force", name)
	})
	docker(t, "start", name)
	return name
}

func awaitHealthy(t *testing.T, container string) {
	t.Helper()
	await(t, container+" to be healthy", func() bool {
		return docker(t, "inspect", "--format", "{{.State.Health.Status}}", container) == "healthy"
	})
}

func envFlags(settings ...string) (flags []string) {
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		flags = append(flags, "--env", "IMSUE_"+strings.ToUpper(strings.ReplaceAll(key, ".", "__"))+"="+value)
	}
	return flags
}
