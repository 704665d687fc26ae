studies:
  - config/studies/sis.yaml
  - config/studies/sir_immigration.yaml
  - config/studies/sicv.yaml
  - config/studies/svir.yaml
  - config/studies/seiar.yaml
  - config/studies/seiar_reflected.yaml
  - config/studies/sir_immigration_noise.yaml
results: results
