import type { S3ServiceException } from "@aws-sdk/client-s3";
import { messageOf } from "../core/errors.js";
import { networkReason } from "../core/network.js";
import { proxyNote, withoutProxySecrets } from "../core/proxy.js";

export const ADDRESSING_VARIABLE = "ESDEDUP_S3_ADDRESSING_STYLE";
/** What Alibaba's and Tencent's stores answer to a bucket's name in the path. */
const PATH_STYLE_REFUSALS = ["SecondLevelDomainForbidden", "PathStyleDomainForbidden"];
const LOGIN_ADVICE = "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.";

const unsignedFailures = new WeakSet<Error>();

export function markUnsigned(error: Error): Error {
  unsignedFailures.add(error);
  return error;
}

export const statusOf = (error: unknown): number | undefined =>
  (error as Partial<S3ServiceException>).$metadata?.httpStatusCode;

/** The SDK says this when no provider has credentials. A login that fails, such as an expired one, says otherwise. */
export const isMissingCredentials = (error: unknown): boolean => /from any providers/.test(messageOf(error));

/** The policy forbids it, as opposed to a wrong key or address, which also give 403. */
export const isForbiddenByPolicy = (error: unknown): boolean => (error as Error).name === "AccessDenied";

export function explainS3(error: unknown): string {
  const status = statusOf(error);
  const { name } = error as Error;
  if (isMissingCredentials(error)) return `no AWS credentials were found. ${LOGIN_ADVICE}`;
  if (name === "CredentialsProviderError") return `the AWS login failed (${networkReason(error)}). ${LOGIN_ADVICE}`;
  if (PATH_STYLE_REFUSALS.includes(name)) {
    return `the store wants the bucket's name in the host name. Set ${ADDRESSING_VARIABLE}=virtual.`;
  }
  if (status === 401 || status === 403) {
    return unsignedFailures.has(error as Error)
      ? `it is not public, and no AWS credentials were found. ${LOGIN_ADVICE}`
      : `access is denied${proxyNote()}. Check the AWS credentials and the bucket's policy.`;
  }
  if (!status) return `${networkReason(error)}. Check the network and AWS_ENDPOINT_URL.`;
  return `${withoutProxySecrets(messageOf(error))} (HTTP ${status}${proxyNote()}).`;
}
