//go:build unix

package hackrf

import (
	"runtime"

	"github.com/ebitengine/purego"
)

func libraryNames() []string {
	if runtime.GOOS == "darwin" {
		const name = "libhackrf.0.dylib"
		return []string{"/opt/homebrew/lib/" + name, "/usr/local/lib/" + name, "/opt/local/lib/" + name}
	}
	return []string{"libhackrf.so.0", "/usr/local/lib/libhackrf.so.0"}
}

func openLibrary(name string) (uintptr, error) { return purego.Dlopen(name, purego.RTLD_NOW) }

func findSymbol(file uintptr, name string) (uintptr, error) { return purego.Dlsym(file, name) }
