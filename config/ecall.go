package config

import (
	"github.com/imsue/imsue/internal/base/enum"
	"github.com/imsue/imsue/internal/format/ecall"
)

// ECall is the vehicle that an eCall's minimum set of data describes (EN 15722). Its position is Emergency.Location.
type ECall struct {
	MSDVersion int `koanf:"msd_version" range:"2,3"`
	// VIN and Propulsion are empty if they are unknown.
	VIN         string       `koanf:"vin"`
	VehicleType VehicleType  `koanf:"vehicle_type"`
	Propulsion  []Propulsion `koanf:"propulsion"`
	// Direction is in degrees, clockwise from north. It and Occupants are -1 if they are unknown.
	Direction int `koanf:"direction" range:"-1,359"`
	Occupants int `koanf:"occupants" range:"-1,254"`
}

func defaultECall() ECall {
	return ECall{MSDVersion: 3, VehicleType: "M1", Direction: -1, Occupants: -1}
}

// VehicleType is a vehicle's category in European type approval, such as M1 for a passenger car.
type VehicleType string

func (VehicleType) choices() enum.Set[string] { return enum.Names(ecall.Categories...) }

// Propulsion is a kind of energy that a vehicle stores, such as diesel or electric.
type Propulsion string

func (Propulsion) choices() enum.Set[string] { return enum.Names(ecall.Propulsions...) }

func (e *ECall) check(found *problems) {
	if err := ecall.CheckVIN(e.VIN); err != nil && e.VIN != "" {
		found.addf("ecall.vin", "%.40q %v", e.VIN, err)
	}
	category := ecall.Category(e.VehicleType)
	if ecall.Categories.Check(category) == nil && ecall.Version(e.MSDVersion).Categories().Check(category) != nil {
		found.addf("ecall.vehicle_type", "%s needs ecall.msd_version 3", category)
	}
}
