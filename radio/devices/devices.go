// Package devices opens any radio that sirencast has a driver for.
package devices

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/hackrf"
	"github.com/sirencast/sirencast/radio/rtltcp"
	"github.com/sirencast/sirencast/radio/soapy"
	"github.com/sirencast/sirencast/radio/soundcard"
)

var drivers = []radio.Driver{hackrf.Driver(), rtltcp.Driver(), soapy.Driver(), soundcard.Driver()}

// Forms lists the forms of a spec, for a person.
func Forms() []string {
	forms := make([]string, len(drivers))
	for i, d := range drivers {
		forms[i] = d.Form
	}
	return forms
}

// Open returns the device that a spec names: DRIVER, or DRIVER:ADDRESS. It touches
// no hardware. The empty spec is the first driver's.
func Open(spec string) (radio.Device, error) {
	name, address, _ := strings.Cut(spec, ":")
	i := slices.IndexFunc(drivers, func(d radio.Driver) bool { return strings.EqualFold(d.Name, name) || spec == "" })
	if i < 0 {
		return nil, fmt.Errorf("write %s", strings.Join(Forms(), ", or "))
	}
	return drivers[i].Open(address)
}

// List returns the devices that are plugged in. If there are none, the error says
// what to check. It searches the network only if asked to.
func List(network bool) (found []radio.Listing, err error) {
	for _, d := range drivers {
		if d.List == nil {
			continue
		}
		some, failure := d.List(network)
		found, err = append(found, some...), errors.Join(err, failure)
	}
	if len(found) > 0 {
		return found, nil
	}
	return nil, err
}
