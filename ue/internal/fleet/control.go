package fleet

import "github.com/imsue/imsue/ue/internal/steering"

// Control steers the fleet's load. It is nil unless SetControl was called.
func (f *Fleet) Control() *steering.Control { return f.control }

// SetControl has to be called before the API is served.
func (f *Fleet) SetControl(c *steering.Control) { f.control = c }
