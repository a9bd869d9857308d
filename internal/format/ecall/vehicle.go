package ecall

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsue/imsue/internal/base/enum"
)

// A Vehicle is what an MSD says of its sender, apart from the position.
type Vehicle struct {
	// Category is empty in an MSD that has one of a later edition.
	Category Category
	VIN      string
	// Propulsion is empty if it is unknown.
	Propulsion []Propulsion
	// Direction is in steps of two degrees, clockwise from north. It and Occupants may be Unknown.
	Direction, Occupants uint8
}

// These stand for what a vehicle does not know.
const (
	Unknown    = 255
	UnknownVIN = "00000000000000000"
)

// A Category is a class of vehicles in European type approval.
type Category string

// Categories lists them in the order of the ASN.1 type VehicleType. Version 2 ends with L7e.
var Categories = enum.Of[Category](
	"M1", "M2", "M3", "N1", "N2", "N3", "L1e", "L2e", "L3e", "L4e", "L5e", "L6e", "L7e",
	"O", "R", "S", "T", "G", "SA", "SB", "SC", "SD", "other",
)

// A Propulsion is a kind of energy that a vehicle stores.
type Propulsion string

// Propulsions lists them in the order of the ASN.1 type VehiclePropulsionStorageType.
var Propulsions = enum.Of[Propulsion]("gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other")

// vinAlphabet is that of ISO 3779, which has no I, O or Q. A character is encoded as its index.
const vinAlphabet = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"

// CheckVIN returns an error unless the text is a vehicle identification number.
func CheckVIN(vin string) error {
	if len(vin) != len(UnknownVIN) || strings.Trim(vin, vinAlphabet) != "" {
		return errors.New("is not 17 digits and capital letters other than I, O and Q")
	}
	return nil
}

// A Version is the format of an MSD.
type Version uint8

// The versions of EN 15722:2015 and EN 15722:2020. Version 1 is withdrawn.
const (
	Version2 Version = 2
	Version3 Version = 3
)

// Categories returns those that the version has.
func (v Version) Categories() enum.Set[Category] {
	if v == Version2 {
		return Categories[:slices.Index(Categories, "L7e")+1]
	}
	return Categories
}

func (v Version) check() error {
	if v != Version2 && v != Version3 {
		return fmt.Errorf("its version is %d, not 2 or 3", v)
	}
	return nil
}
