package device

import (
	"cmp"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/format/ecall"
)

func vehicleOf(cfg *config.ECall) ecall.Vehicle {
	v := ecall.Vehicle{
		Category: ecall.Category(cfg.VehicleType), VIN: cmp.Or(cfg.VIN, ecall.UnknownVIN),
		Direction: ecall.Unknown, Occupants: ecall.Unknown,
	}
	for _, p := range cfg.Propulsion {
		v.Propulsion = append(v.Propulsion, ecall.Propulsion(p))
	}
	if cfg.Direction >= 0 {
		v.Direction = uint8(cfg.Direction / 2)
	}
	if cfg.Occupants >= 0 {
		v.Occupants = uint8(cfg.Occupants)
	}
	return v
}
