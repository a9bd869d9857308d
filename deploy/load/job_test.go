package load_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"
)

func TestJobFitsTheTypesOfTheAPI(t *testing.T) {
	text, err := os.ReadFile("job.yaml")
	if err != nil {
		t.Fatal(err)
	}
	var claim core.PersistentVolumeClaim
	var shards, merge batch.Job
	documents := strings.Split(string(text), "\n---\n")
	if len(documents) != 3 {
		t.Fatalf("%d documents", len(documents))
	}
	for i, object := range []any{&claim, &shards, &merge} {
		if err := yaml.UnmarshalStrict([]byte(documents[i]), object); err != nil {
			t.Fatalf("document %d: %v", i+1, err)
		}
	}
	spec := shards.Spec
	if *spec.CompletionMode != batch.IndexedCompletion || *spec.Parallelism != *spec.Completions ||
		!slices.Contains(spec.Template.Spec.Containers[0].Args, fmt.Sprint("--shard=", *spec.Completions)) {
		t.Error("the shards are not the indexes, all at once")
	}
	for _, job := range []batch.Job{shards, merge} {
		pod := job.Spec.Template.Spec
		if job.APIVersion != batch.SchemeGroupVersion.String() || job.Kind != "Job" || pod.RestartPolicy != core.RestartPolicyNever {
			t.Errorf("%s is no Job that runs once", job.Name)
		}
		for _, mount := range pod.Containers[0].VolumeMounts {
			if !slices.ContainsFunc(pod.Volumes, func(v core.Volume) bool {
				return v.Name == mount.Name && (v.PersistentVolumeClaim == nil || v.PersistentVolumeClaim.ClaimName == claim.Name)
			}) {
				t.Errorf("%s has no volume for %s", job.Name, mount.MountPath)
			}
		}
	}
}
