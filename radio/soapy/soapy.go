// Package soapy is the driver of the specs "soapy:driver=NAME[,KEY=VALUE…]": any radio that the
// system's SoapySDR 0.8 has a module for. The library is loaded when it is first needed.
package soapy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/radio"
)

const form = "soapy:driver=NAME[,KEY=VALUE…]"

// Driver returns the driver.
func Driver() radio.Driver { return radio.Driver{Name: "soapy", Form: form, Open: parse, List: list} }

// model is what must be known of a module's radios beyond what it says.
type model struct {
	file, install string        // a part of the module's file name, and how to get it
	local         bool          // searching for them leaves the network alone
	rate          radio.Hz      // that suits them
	rates         []radio.Range // that work, where the module claims more
	filter        radio.Hz      // the narrowest analog filter, where it does not follow the rate by itself
	biasTee       string        // the setting
	antennas      [2]string     // for each direction, where it starts with none
	gains         [2]map[string]radio.Range
}

func apt(module string) string { return "run `sudo apt install soapysdr-module-" + module + "`" }

type stages = map[string]radio.Range

var models = map[string]model{
	"rtlsdr": {
		file: "rtlsdr", install: apt("rtlsdr"), local: true, rate: 2.4e6, biasTee: "biastee",
		rates: []radio.Range{{Min: 225_001, Max: 300e3}, {Min: 900_001, Max: 3.2e6}}, gains: [2]stages{receiving: {"TUNER": {Max: 49.6}}},
	},
	"hackrf": {
		file: "hackrf", install: apt("hackrf"), local: true, rate: 8e6, biasTee: "bias_tx", rates: []radio.Range{{Min: 2e6, Max: 20e6}},
		gains: [2]stages{{"VGA": {Max: 47}, "AMP": {Max: 14}}, {"LNA": {Max: 40}, "VGA": {Max: 62}, "AMP": {Max: 14}}},
	},
	"plutosdr": {
		file: "plutosdr", install: "install soapysdr-module-plutosdr, or build SoapyPlutoSDR where there is no such package", rate: 4e6, filter: 200e3,
		rates: []radio.Range{{Min: 2_083_334, Max: 61.44e6}}, gains: [2]stages{{"PGA": {Max: 89}}, {"PGA": {Max: 73}}},
	},
	"lime": {
		file: "lms7", install: apt("lms7"), local: true, rate: 5e6, filter: 5e6, antennas: [2]string{"BAND1", "LNAW"},
		gains: [2]stages{{"PAD": {Max: 52}, "IAMP": {Min: -12, Max: 12}}, {"TIA": {Max: 12}, "LNA": {Max: 30}, "PGA": {Min: -12, Max: 19}}},
	},
	"airspy":   {file: "airspy", install: apt("airspy"), local: true, biasTee: "biastee"},
	"airspyhf": {file: "airspyhf", local: true},
	"bladerf":  {file: "bladerf", install: apt("bladerf"), local: true, filter: 1.5e6},
	"miri":     {file: "miri", install: apt("mirisdr"), local: true},
	"sdrplay":  {file: "sdrplay", local: true, biasTee: "biasT_ctrl"},
	"uhd":      {file: "uhd", install: apt("uhd")},
}

// anyRate is the rate of a radio that is not known here. It runs at the nearest that it has.
const anyRate = 4e6

type device struct {
	driver, args string
	model
}

func parse(args string) (radio.Device, error) {
	d := device{args: args}
	for pair := range strings.SplitSeq(args, ",") {
		if key, value, ok := strings.Cut(pair, "="); !ok {
			d.driver = ""
			break
		} else if strings.TrimSpace(key) == "driver" {
			d.driver = strings.TrimSpace(value)
		}
	}
	if d.driver == "" {
		return nil, errors.New("write " + form + ", such as soapy:driver=rtlsdr; `sirencast devices` lists them")
	}
	d.model = models[d.driver]
	return d, nil
}

func (d device) Capabilities() radio.Capabilities {
	return radio.Capabilities{Frequency: radio.Range{Min: 1e6, Max: 6e9}, Rate: cmp.Or(d.rate, anyRate)}
}

func (d device) Check(t radio.Tuning) error {
	if t.BiasTee && d.biasTee == "" {
		return fmt.Errorf("no bias tee is known for the driver %s; leave --bias-tee out", d.driver)
	}
	return d.checkRate(t.Rate, d.rates)
}

func (d device) checkRate(rate radio.Hz, rates []radio.Range) error {
	if len(rates) == 0 || slices.ContainsFunc(rates, func(r radio.Range) bool { return r.Holds(float64(rate)) }) {
		return nil
	}
	return fmt.Errorf("%s cannot run at %v: leave --rate out, or give %s", d.driver, rate, radio.Spans(rates))
}

// absent explains why no device was made.
func (d device) absent(l *library, complaint string) error {
	modules := filepath.SplitList(os.Getenv(modulesVariable))
	if len(modules) == 0 {
		modules = l.strings(l.listModules)
	}
	switch {
	case !strings.Contains(complaint, "no match") && len(l.find(d.args)) > 0:
		return fmt.Errorf("cannot open %s: %s; close any other program that is using it, and see that you may use it (its udev rules)", d.driver, complaint)
	case slices.ContainsFunc(modules, func(m string) bool {
		return strings.Contains(strings.ToLower(filepath.Base(m)), cmp.Or(d.file, strings.ToLower(d.driver)))
	}):
		return fmt.Errorf("SoapySDR finds no %s (%s); see that it is plugged in and that no other program is using it", d.args, complaint)
	}
	return fmt.Errorf("SoapySDR has no module for the driver %s: %s", d.driver, cmp.Or(d.install, "check the name, and install its module"))
}

func list(network bool) (found []radio.Listing, err error) {
	l, err := load()
	if errors.Is(err, errNoLibrary) {
		return nil, fmt.Errorf("%w, so radios other than HackRFs are not looked for", errNoLibrary)
	} else if err != nil {
		return nil, err
	}
	all, err := patiently(context.Background(), func() (all []map[string]string, _ error) {
		if network {
			return l.find(""), nil
		}
		for _, driver := range slices.Sorted(maps.Keys(models)) {
			if models[driver].local && driver != "hackrf" { // which our own driver lists
				all = append(all, l.find("driver="+driver)...)
			}
		}
		return append(all, plutosOnUSB("/sys/bus/usb/devices")...), nil
	})
	for _, pairs := range all {
		spec := "soapy:driver=" + pairs["driver"]
		for _, key := range []string{"serial", "uri", "remote", "addr"} {
			if pairs[key] != "" {
				spec += "," + key + "=" + pairs[key]
			}
		}
		found = append(found, radio.Listing{Spec: spec, Serial: pairs["serial"], Name: cmp.Or(pairs["label"], pairs["driver"])})
	}
	if journal.take(); len(found) == 0 && err == nil {
		err = errors.New("SoapySDR finds no radio on USB; --network searches there too, as a Pluto or a USRP needs")
	}
	return found, err
}

// plutosOnUSB looks in Linux's list, since the Pluto's module would search the network too.
func plutosOnUSB(folder string) []map[string]string {
	events, _ := filepath.Glob(filepath.Join(folder, "*", "uevent"))
	for _, path := range events {
		if text, _ := os.ReadFile(path); strings.Contains(string(text), "PRODUCT=456/b673/") {
			return []map[string]string{{"driver": "plutosdr", "label": "ADALM-Pluto"}}
		}
	}
	return nil
}
