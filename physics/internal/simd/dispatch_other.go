//go:build noasm || !amd64

package simd

func detect() instructionSet { return plainGo }

// With plainGo active, nothing calls these.

const noAssembly = "simd: this build has no assembly"

func mulAsm[T Float](_, _, _ *T, _ *shape)                    { panic(noAssembly) }
func runAsm[T Float](_ *T, _, _ *uint32)                      { panic(noAssembly) }
func dotAsm[T Float](_, _ *T, _ int) float64                  { panic(noAssembly) }
func axpyAsm[T Float](_ T, _, _ *T, _ int)                    { panic(noAssembly) }
func transposeAsm[T Float](_ *T, _ int, _ *T, _, _ int, _ T)  { panic(noAssembly) }
func scatterAsm[T Float](_ *T, _ int, _ *T, _ *uint32, _ int) { panic(noAssembly) }
func gatherAsm[T Float](_ *T, _ int, _ *T, _ *uint32, _ int)  { panic(noAssembly) }
func occupiedAsm[T Float](_ *T, _, _ int, _ T) uint64         { panic(noAssembly) }
