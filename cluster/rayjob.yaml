# One solve on a Ray cluster that KubeRay, 1.6 or newer, makes for it and then removes.
# Push the image of cluster/Dockerfile to your registry, and name it twice below. Put the inputs on
# a volume claim `distcrew-data`, where the run's folder appears too. Only the head mounts it.
#
#   kubectl apply --filename cluster/rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: distcrew
spec:
  entrypoint: >-
    distcrew solve /data/week.csv --rules /data/rules.toml --scenarios /data/delays.csv
    --out /data/run --address auto --time-limit 3300 --resume
  backoffLimit: 2  # each retry gets a new cluster, and goes on from the checkpoint
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 300
  rayClusterSpec:
    rayVersion: 2.61.0
    authOptions:
      mode: token  # KubeRay makes the token, and gives it to every pod
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"  # the head's cores are the driver's
        disable-usage-stats: "true"
      template:
        spec:
          securityContext:
            runAsNonRoot: true
            fsGroup: 1000
          containers:
            - name: head
              image: distcrew:0.2.0
              resources:
                requests: {cpu: "2", memory: 16Gi}
                limits: {cpu: "2", memory: 16Gi}
              volumeMounts:
                - {name: data, mountPath: /data}
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: distcrew-data
    workerGroupSpecs:
      - groupName: workers
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        rayStartParams: {}
        template:
          spec:
            securityContext:
              runAsNonRoot: true
            containers:
              - name: worker
                image: distcrew:0.2.0
                resources:
                  requests: {cpu: "4", memory: 12Gi}
                  limits: {cpu: "4", memory: 12Gi}
