package simboard

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

// standIn returns a function that compiles a library, once.
func standIn(name, compiler, source string, libraries ...string) func() ([]byte, error) {
	return sync.OnceValues(func() ([]byte, error) {
		dir, err := os.MkdirTemp("", "simboard")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
		library, path := filepath.Join(dir, name), testenv.Root("internal", "dev", "simboard", "testdata", source)
		cc := exec.Command(compiler, append([]string{"-O1", "-shared", "-fPIC", "-pthread", "-Wl,-soname," + name, "-o", library, path}, libraries...)...)
		if out, err := cc.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("compiling %s: %w\n%s", source, err, out)
		}
		return os.ReadFile(library)
	})
}

const dongleFile, moduleFile = "librtlsdr.so.0", "libPlutoSDRandLMS7.so"

var (
	compiledDongle = standIn(dongleFile, "cc", "librtlsdr.c", "-l:libhackrf.so.0")
	compiledModule = standIn(moduleFile, "c++", "soapy.cpp", "-l:libhackrf.so.0", "-lSoapySDR")
)

func (s *Sim) install(name string, compile func() ([]byte, error)) {
	library, err := compile()
	testenv.Check(s.t, err)
	testenv.Check(s.t, os.WriteFile(filepath.Join(s.dir, name), library, 0o755))
}

// AddDongle lets processes that have Env find the second board as an RTL-SDR too.
func (s *Sim) AddDongle() { s.install(dongleFile, compiledDongle) }

// SoapyEnv returns the variable with which a process loads only these of SoapySDR's modules: the
// system's for the RTL-SDR and the HackRF, and one that has the second board as a Pluto and a Lime.
func (s *Sim) SoapyEnv() string {
	modules := []string{filepath.Join(s.dir, moduleFile)}
	for _, name := range []string{"librtlsdrSupport.so", "libHackRFSupport.so"} {
		found, _ := filepath.Glob("/usr/lib/*/SoapySDR/modules0.8*/" + name)
		if _, err := os.Stat("/usr/include/SoapySDR"); len(found) == 0 || err != nil {
			testenv.Missing(s.t, "SoapySDR (Debian: libsoapysdr-dev, soapysdr0.8-module-rtlsdr and soapysdr0.8-module-hackrf)")
		}
		modules = append(modules, found[0])
	}
	testenv.Program(s.t, "c++")
	s.AddDongle()
	s.install(moduleFile, compiledModule)
	return "SOAPY_MODULES=" + strings.Join(modules, ":")
}
