package conformance

import (
	"io"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/cases"
	"github.com/imsue/imsue/harness/internal/pics"
	"github.com/imsue/imsue/harness/internal/rules"
)

type (
	// A Capability is one of the suite's pc_ names, such as "pc_IMS_Sec".
	Capability = rules.Capability
	// Capabilities are those that the maker of a UE declares for it.
	Capabilities = rules.Capabilities
	// A Declaration has the capabilities that a file sets to true, and says what else it has.
	Declaration = pics.Declaration
	// An Omission names a case that does not apply to a UE, and the reason.
	Omission = cases.Omission
)

// ReadCapabilities reads a YAML mapping, or the `name := value` statements of a PICS file. It passes over
// the pc_ and px_ names that no case uses. Any other name, or a known one that is mistyped, is an error.
func ReadCapabilities(from io.Reader) (Declaration, error) { return pics.Read(from) }

// SelectApplicable is like Select for an external UE with declared capabilities. It returns only
// those cases of the suite that apply. The profile of cfg picks the part or annex; without
// a profile, the UE's access does.
func SelectApplicable(names []string, cfg *config.Config, declared Capabilities) ([]Case, []Omission, error) {
	device, err := cases.DeviceOf(cfg, declared)
	if err != nil {
		return nil, nil, err
	}
	found, omitted, err := device.Select(names)
	return export(found), omitted, err
}
